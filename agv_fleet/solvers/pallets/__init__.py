"""Stage 1: which pallets to fetch, and what to pick from each."""
