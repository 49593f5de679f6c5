"""Carries a state folder over to an edited floor, between two starts."""
