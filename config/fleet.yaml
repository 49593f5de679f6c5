# The defaults of every node and of the command line. docs/settings.md explains each one.
/**:
  ros__parameters:
    time_limit: 10.0
    iterations: 0
    seed: 0
    pick_ticks: 5
    line_ticks: 0
    station_slots: 0
    objective: makespan
    batch_orders: 0
    balance: 0.0
    resolver: auto
    spacing: 0

    tick_seconds: 0.1
    agv_speed: 0.0
    agv_acceleration: 0.0
    turn_seconds: 0.0
    lift_seconds: 0.0
    release_ahead: 4
    live_time_limit: 0.5
    confirm_picks: false
    keep_empty_pallets: false

    cell_size: 1.0
    origin_x: 0.0
    origin_y: 0.0
    origin_yaw: 0.0

    lost_after: 5.0
    stall_after: 20.0
    give_up_after: 60.0

    chargers: ""
    low_battery: 0.2
    full_battery: 0.9
    battery_per_move: 0.0002

    delay_probability: 0.0
    battery_drain: 0.0
