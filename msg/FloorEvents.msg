# The traffic manager's events that the task planner has yet to book, in a numbering of their own.
FleetEvent[] events
