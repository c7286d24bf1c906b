"""What every layer runs on: errors, the clock, memory, threads, compiled kernels and registries."""
