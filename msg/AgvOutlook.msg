string agv
Cell cell
int32 free_in  # ticks
bool finishing     # it puts down the pallet that it has, and lifts no other
uint32 moves_left  # before it must charge; 0 where that is no limit
