# The pallets that stand on docks.
DockVisit[] visits
