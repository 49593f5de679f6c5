# As in AddOrder.
string order
Quantity[] lines
float64 due
int32 priority
