string agv
Cell cell
int32 free_in  # ticks
