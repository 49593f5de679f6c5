# New tasks, in an order that can be carried out one after the other.
uint64 revision  # of the outlook that they build on; against any other they are ignored
bool live        # route them within live_time_limit
Task[] tasks
uint64 replaces  # the number of the outlook whose provisional tasks these replace; 0 adds them
Cell[] wait_near  # where work is likely, so that idle AGVs had best park close by; or empty
Edition edition  # of `tasks`
