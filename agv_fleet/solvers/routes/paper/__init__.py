"""The paper's RTSDS, which finds conflicts, and APCCDG, CCRG and GA, which resolve them (§5)."""
