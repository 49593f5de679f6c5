# New tasks, in an order that can be carried out one after the other. They are fitted to what has
# happened since their outlook, and those that can no longer be done are left out.
uint64 revision  # of that outlook; tasks that are added are ignored against any but the latest
bool live        # route them within live_time_limit
Task[] tasks
uint64 replaces  # the number of the outlook whose provisional tasks these replace; 0 adds them
Cell[] wait_near  # where work is likely, so that idle AGVs had best park close by; or empty
Edition edition  # of `tasks`
