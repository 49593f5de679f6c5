# Each robot has TF in its own namespace, as under Nav2, and takes TwistStamped.
vehicles:
  "1": &robot {driver: velocity, stamped: true, radius: 0.3, max_acceleration: 1.2, lag: 0.1,
               max_turn_rate: 2.0, max_turn_acceleration: 4.0}
  "2": *robot
  "3": *robot
