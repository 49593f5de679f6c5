# What the traffic manager needs of OrderSummary, whose list of waiting orders can be long.
bool held_up        # an order waits for something other than stock
bool stands_still   # an order makes no progress, for no known reason
uint64 floor_events  # as in OrderSummary
