# The events that have just been written to the journal.
FleetEvent[] events
