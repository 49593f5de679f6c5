# How one run of a planning stage went.
string stage                # pallets, schedule or routes
string method
float32[] history           # the cost, or the conflicts left, step by step
uint32 makespan             # in ticks, as this stage sees it; 0 for pallets
uint32[] conflicts_by_kind  # vertex, head-on, head-on deadlock, deadlock: before resolving
