uint32 slot
string order
string state  # as in OrderStatus: one that is done or cancelled is to be taken out
