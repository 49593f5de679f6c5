"""What runs inside each node's process: its executor, clock, parameters, services and log."""
