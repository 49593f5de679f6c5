uint32 job
string pallet
Cell dock
