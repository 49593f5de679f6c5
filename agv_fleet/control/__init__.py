"""The decisions of the three control nodes: events and a time in, commands out, no I/O."""
