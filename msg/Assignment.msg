# New tasks, in an order that can be carried out one after the other.
uint64 revision  # of the outlook that they build on; against any other they are ignored
bool live        # route them within live_time_limit
Task[] tasks
