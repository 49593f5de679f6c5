# One thing for an AGV to do.
uint8 MOVE=0    # drive to `cell`, which is next to the cell of the step before
uint8 LIFT=1    # lift `pallet`, which stands in `cell`
uint8 DROP=2    # put `pallet` down in `cell`
uint8 CHARGE=3  # start charging in `cell`; the next step ends it

uint8 action
Cell cell
string pallet
