# The floor as it will be once the lifts and drops that are all but released are done. New work is
# planned on from here.
uint64 revision    # rises when the AGVs that can work, or the cells that are open, change
AgvOutlook[] agvs  # those that can take work
PalletState[] pallets
string[] spent     # the pallets that will have been recycled
Cell[] busy_cells  # that accepted tasks still lift or drop in
int32[] busy_for   # for how many ticks, one for each of busy_cells
Cell[] closed      # that no AGV may enter
Cell[] passages    # the docks and storage cells that loaded AGVs drive through
Reason[] closed_for  # why, one for each of `closed`; or empty
bool paused          # the whole fleet is
uint64 steps_done    # by all AGVs since the traffic manager started
Reason[] failed_lifts  # each an `agv` and a `cell` where it failed to lift: another should try
uint64 number  # rises with each outlook
uint64 plans   # rises with each assignment that is taken up
ProvisionalTask[] provisional  # the later tasks, which an assignment may still replace
Transfer[] transfers      # that the accepted tasks do not finish
uint32[] closed_stations  # counted from 1
uint64 floor_events       # the number of the traffic manager's latest
Edition edition  # of `pallets`
string[] closed_by  # as in SetStation, one for each of `closed_stations`; or empty
string[] missing    # the AGVs that must be found, after a restart, before anything moves
