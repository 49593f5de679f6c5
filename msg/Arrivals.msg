# How far a scenario's orders have been fed in, where they arrive over time.
float64 start  # of their tick 0, in seconds since 1970
uint64 left    # the orders that have yet to arrive
uint64 total   # that OrderSummary shows once it counts all that have
