"""The annealer of AGV NS-SA: a schedule in arrays, its moves, and what it costs."""
