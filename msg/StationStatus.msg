uint32 station  # counted from 1
Cell[] docks
bool closed
bool confirms          # a person confirms its picks; otherwise they are booked by the clock
StationVisit[] visits  # the pallets on its docks, the earliest first
StationVisit[] coming  # the next few; their lines may still change
SlotState[] slots      # those in use, and then those that were freed last
