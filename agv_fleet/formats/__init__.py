"""The files that users read and write: scenarios, plans and settings."""
