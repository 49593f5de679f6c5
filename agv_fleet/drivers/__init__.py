"""Vehicles behind one interface."""
