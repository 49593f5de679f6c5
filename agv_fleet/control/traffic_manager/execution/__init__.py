"""Follows the vehicles as they drive the plan, and keeps what is true on the floor."""
