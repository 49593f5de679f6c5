# The pallets that stand on docks.
uint64 sequence  # rises with each change, across restarts too
DockVisit[] visits
