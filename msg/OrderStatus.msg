string WAITING=waiting
string PLANNED=planned
string PICKING=picking
string DONE=done
string CANCELLED=cancelled

string order
string state
string reason  # why it waits, starting with "no stock", "no route", "no AGV", "no answer",
               # "no slot", "no progress", "closed" or "paused"; empty while all is well
Reason why     # what `reason` says
float64 due    # in seconds since 1970; 0 for none
int32 priority
uint32 station  # that its picks have begun at, counted from 1, where stations have slots; or 0
