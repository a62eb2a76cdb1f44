"""What every layer shares: compiled kernels, threads, memory, safe writes and word to the user."""
