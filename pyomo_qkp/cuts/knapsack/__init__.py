"""What the families of knapsack cuts share: covers, packs, sequential lifting, and exact separation."""
