uint64 revision
bool paused
bool idle  # nothing is moving, planned, carried or on a dock
AgvStatus[] agvs
BlockedCell[] blocked
