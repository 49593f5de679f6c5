"""Stage 2: which AGV does which task, in what order."""
