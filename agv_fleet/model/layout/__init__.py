"""The floor: its cells, and the ways and distances between them."""
