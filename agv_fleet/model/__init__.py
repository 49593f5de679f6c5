"""What all parts speak of: the floor, work, plans, reasons, settings and messages."""
