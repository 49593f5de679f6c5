# Lets a long list be sent as its changes. Those go on `<topic>_changes`, and the message that they
# are changes to on `<topic>_base`. A program that reads only `<topic>` can ignore this.
uint64 number  # rises with each new message; 0 from a sender that never sends changes
uint64 base    # the number of the message that these are changes to; 0 in a whole message
# In changes: pairs of a start and a count, which spell out the new list. A start is a place in the
# base's list, or -1 for the next rows of this message's own.
int32[] runs
