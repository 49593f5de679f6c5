"""APCCDG and its two baselines: conflicts resolved by delays, waits and sidesteps (§5.3, §5.4)."""
