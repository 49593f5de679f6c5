"""What the nodes must not forget: their journals, and the folder that holds those."""
