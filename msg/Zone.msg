# A station, and the storage cells that belong to it.
Cell[] docks
Cell[] cells
