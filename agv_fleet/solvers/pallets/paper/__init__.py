"""Pallet NS-SA as the paper has it: for orders that are all known in advance."""
