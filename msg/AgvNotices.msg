# What a driver has to tell besides its AgvState. It is optional, and sent when any of it changes.
string agv
uint64 session     # as in its reports; notices of an earlier session no longer count
string held_by     # what stops it until that clears by itself, as a protective field does; or empty
string[] warnings  # what an operator should know, though the AGV is not stopped by it
# For a battery whose level does not tell:
bool needs_charge  # it is low, whatever its level
bool takes_charge  # the charger works, though its level does not rise
