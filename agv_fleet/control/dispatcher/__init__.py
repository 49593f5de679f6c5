"""The dispatcher, which owns zones and who does what."""
