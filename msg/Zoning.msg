uint32 batch
Zone[] zones
