"""What every solver shares: compiled kernels, random numbers, budgets and the annealer."""
