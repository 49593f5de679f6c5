# A pallet that is to be moved, other than for an order.
string pallet
Cell target  # no cell for any storage cell
Reason why   # it waits; none while it is being planned or carried
