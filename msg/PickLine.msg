string order
string sku
int64 quantity
uint32 slot     # of the order at this station, counted from 1; 0 where nobody confirms picks
bool completes  # the order needs nothing beyond this pallet's lines
uint32[] other_stations  # as in SlotState
