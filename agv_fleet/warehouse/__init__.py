"""The floor, its stock and orders, and the work and plans made for it."""
