# One AGV carries one pallet from `source` to `target`.
string OUTBOUND=outbound
string RETURN=return
string RECYCLE=recycle

string kind
uint32 job
string pallet
string agv
Cell source  # no cell where the AGV already carries the pallet
Cell target
