# What an AGV has done. Sent after each step, and as a heartbeat.
string agv
uint64 session     # drawn at random, never 0, each time that the AGV starts
uint64 sequence    # rises with each report
builtin_interfaces/Time stamp
Cell cell          # the last cell that it reached
string pallet      # what it carries, or empty
uint32 route       # that it follows; 0 before the first recall
uint32 steps_done  # in that route
bool paused
bool step_failed   # it could not do its next step, and waits to be recalled
string fault       # why it cannot drive, such as an emergency stop; or empty
float32 battery    # from 0 to 1
