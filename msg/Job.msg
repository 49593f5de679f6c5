# One visit of a pallet to a picking station.
uint32 id
uint32 batch
string pallet
Cell dock         # a proposal, which the dispatcher may revise
Cell destination  # likewise: where the pallet goes after picking
bool empties      # the picks take all that it holds
Pick[] picks
