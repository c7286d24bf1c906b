"""Ways to finish a node by visiting each of its points that could beat the incumbent."""
