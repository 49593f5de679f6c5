uint64 revision
bool paused
bool idle  # nothing is moving, planned, carried or on a dock
AgvStatus[] agvs
BlockedCell[] blocked
Reason[] alerts  # what is wrong with the fleet as a whole, such as work that makes no progress
Transfer[] transfers
uint32[] closed_stations  # counted from 1
string[] closed_by        # as in SetStation, one for each of those; or empty
