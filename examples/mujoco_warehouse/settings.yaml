# The grid is neither at the map's origin nor square to it.
cell_size: 1.0
origin_x: 4.0
origin_y: -2.5
origin_yaw: 0.5
pick_ticks: 1
time_limit: 2
