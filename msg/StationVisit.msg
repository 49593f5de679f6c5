# A pallet at a station, or on its way there.
uint32 job  # no other visit has the same
string pallet
Cell dock
PickLine[] lines
bool booked  # its picks are, so it is about to leave
bool skipped  # it was sent away unpicked
