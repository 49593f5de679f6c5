# Why an order waits, an AGV stands or a cell is closed, for programs. docs/operations.md lists the
# causes. The other fields say what the cause is about, where they apply.
string cause  # empty where there is none
string agv
string pallet
Cell cell
Cell target
string sku
int64 ordered
int64 available
string[] other_agvs
Cell[] other_cells  # where each of those stands
string note         # an operator's or a vehicle's own words
uint32 station      # counted from 1, as in a pick list
string words        # all of that, for a person
string remedy       # what an operator can do, or empty
string order        # another order, which this one waits for
uint32 percent      # by which the fleet is slower than its figures
