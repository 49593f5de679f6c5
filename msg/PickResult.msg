uint32 job
string pallet
bool emptied  # nothing is left on the pallet
Pick[] picks  # as they were booked
