uint32 job
string pallet
bool emptied  # nothing is left on the pallet, and the site does not keep such pallets
Pick[] picks  # as they were booked
float64[] picked_at  # when each was complete, in seconds since 1970
