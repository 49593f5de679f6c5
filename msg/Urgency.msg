# What it costs to keep an order waiting.
string order
float64 weight  # of each tick; a new order of the usual priority has 1
float64 due_in  # ticks; infinite for an order with no due time
