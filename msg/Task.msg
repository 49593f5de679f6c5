# One trip of one AGV. It follows the tasks listed before it that use its AGV or its ends.
string OUTBOUND=outbound  # from storage to a dock
string RETURN=return      # from a dock to storage
string RECYCLE=recycle    # from a dock to recycling
string RELOCATE=relocate  # to storage, without a visit to a dock
string STOW=stow          # from a dock to storage, emptied, while recycling is out of reach
string TRANSFER=transfer  # from or to a replenishment cell, or where an operator says
string GO_TO=go-to        # empty, to any cell
string GO_VIA=go-via      # the same, but the AGV only stops there, and then makes way

string kind
uint32 job
string pallet
string agv
Cell source        # no cell where the AGV already carries the pallet, or there is none
Cell target
uint32 dwell       # ticks that the pallet stays at the target; on a dock, at least pick_ticks
string[] agvs      # those that may do it; empty for any
uint32[] stations  # those whose docks may be its target, counted from 1; empty for any
