"""The `agv-fleet` command, one file for each verb."""
