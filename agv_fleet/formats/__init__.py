"""Everything that is kept on disk: scenarios, plans, settings, and the nodes' journals."""
