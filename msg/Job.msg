# One visit of a pallet to a picking station.
uint32 id
uint32 batch
string pallet
Cell dock         # a proposal, which the dispatcher may revise
Cell destination  # likewise: where the pallet goes after picking
bool empties      # the picks take all that it holds
Pick[] picks
string[] agvs      # those that may carry the pallet; empty for any
uint32[] stations  # those that it may go to, counted from 1; empty for any
bool tentative     # it may yet be withdrawn, so its pallet must not be lifted
float64 demand     # how often the pallet is likely to be wanted; the mean pallet has 1
