uint32 slot
string order
string state  # as in OrderStatus: one that is done or cancelled is to be taken out
bool to_clear  # its order is done or cancelled, and no other gets the slot until it is cleared
Quantity[] contents      # that were booked into it
uint32[] other_stations  # that have picked, or are picking, the rest of the order; counted from 1
