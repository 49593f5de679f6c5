uint64 total
uint64 done
uint64 cancelled
uint32 open_jobs
uint64 settled_at      # the outlook revision for which nothing more can be planned, or 0
OrderStatus[] waiting  # the orders that wait for a reason
uint64 floor_events    # the number of the latest of the traffic manager's that is booked
