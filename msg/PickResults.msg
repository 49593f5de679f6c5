# The pallets on docks whose picking is over. No other is lifted from a dock.
PickResult[] results
