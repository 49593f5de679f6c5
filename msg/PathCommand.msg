# The steps released to one AGV that it has not yet reported done. Steps are numbered on from
# command to command, so a lost, repeated or late command does no harm.
string agv
uint64 session     # of the AGV's reports; a command for another session is ignored
uint64 sequence    # rises with each command; one that does not rise is ignored
uint32 route       # a higher number recalls the AGV: it stops in a cell and drops its steps
uint32 first_step  # the number of steps[0], counted from 0 in each route
Step[] steps
bool paused        # start no further step
