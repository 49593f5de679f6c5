uint32 station  # counted from 1
Cell[] docks
bool closed
bool confirms          # a person confirms its picks; otherwise they are booked by the clock
StationVisit[] visits  # the pallets on its docks, the earliest first
StationVisit[] coming  # the next few; their lines may still change
SlotState[] slots      # those in use, and then those that were freed last
bool starting          # the fleet has yet to learn what is on the docks, so `visits` says nothing
StationVisit[] ended   # the last few that a person or a program ended, with the lines as booked
string closed_by       # as in SetStation
Reason why             # no more work comes for now, such as a slot that must be cleared
