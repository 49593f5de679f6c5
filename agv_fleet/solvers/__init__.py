"""The three stages: which pallets, which AGV for each, and which way. None keeps a clock."""
