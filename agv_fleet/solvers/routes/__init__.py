"""Stage 3: routes without conflicts, and the release of their cells."""
