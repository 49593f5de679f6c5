"""Pallet NS-SA on a rolling horizon: which visit of which pallet serves each order line."""
