OrderStatus status
Quantity[] lines
FleetEvent[] picks
float64 arrived  # in seconds since 1970; 0 for a scenario's opening orders
