"""The nodes that host vehicle drivers. Each module here is installed as an executable."""

from agv_fleet.starting import start_quickly

start_quickly()
