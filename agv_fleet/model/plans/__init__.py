"""A finished plan, the rules that it must keep, and how well it serves the orders."""
