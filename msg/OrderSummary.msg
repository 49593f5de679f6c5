uint64 total
uint64 done
uint64 cancelled
uint32 open_jobs
uint64 settled_at      # the outlook revision for which nothing more can be planned, or 0
OrderStatus[] waiting  # the orders that wait for a reason
uint64 floor_events    # the number of the latest of the traffic manager's that is booked
uint64 done_with_due   # of the orders that are done, those that had a due time
uint64 done_late       # of those, the ones whose last pick came after it
uint64 open_with_due
uint64 overdue         # open, and past their due time
uint64 due_soon        # open, and due within ten minutes
OrderStatus[] pressing # the first 50 open orders: by due time, and then the oldest
