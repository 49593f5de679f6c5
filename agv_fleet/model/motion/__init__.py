"""How long it takes a vehicle to drive, turn, lift and drop."""
