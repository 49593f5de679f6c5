"""Starts a fleet's nodes and keeps them alive, for the launch files and the command line."""
