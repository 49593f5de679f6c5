# A task that an AGV is driving towards, and that an assignment may still replace.
Task task
int32 starts_in  # steps until its first lift or drop
int32 ends_in    # ticks
