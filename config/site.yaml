# What `agv-fleet run` and fleet.launch.py change of fleet.yaml, for real vehicles.
/**:
  ros__parameters:
    tick_seconds: 2.0
    spacing: 3
    stall_after: 30.0
