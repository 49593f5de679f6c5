"""Every setting, with its meaning and range. The defaults are in `config/fleet.yaml`."""

from dataclasses import dataclass, fields
from typing import Any

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import InputError
from agv_fleet.model.checked import Checked, Rule, setting

# Each resolver's module in `solvers/routes/resolvers`, by name: importing one loads Numba.
RESOLVERS = {
    "auto": "by_search",
    "apccdg": "by_coevolution",
    "ccrg": "by_coevolution",
    "ga": "by_coevolution",
    "search": "by_search",
}


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    time_limit: float = setting("Seconds for all planning stages together.", (0.01, 86_400))
    iterations: int = setting(
        "Work to do in place of a time limit, which makes a seed's plan repeatable. 0: off.",
        (0, 10**9),
    )
    seed: int = setting("Seed of all random choices.", (0, 2**63 - 1))
    pick_ticks: int = setting("Ticks that a pallet stays on its dock.", (0, 10_000))
    line_ticks: int = setting(
        "Ticks that a station's picker takes for each pick.", (0, 10_000), default=0
    )
    station_slots: int = setting(
        "Orders that a station can have open. 0: any number, and an order may be split.",
        (0, 10_000),
        default=0,
    )
    objective: str = setting("What to minimise.", choices=("makespan", "distance"))
    batch_orders: int = setting("Orders in each batch. 0: all in one.", (0, 10**9))
    balance: float = setting("Weight of even station loads against travel.", (0, 1))
    resolver: str = setting("How conflicts are resolved.", choices=tuple(RESOLVERS))
    spacing: int = setting(
        "Moves of detour worth making to not follow right behind an AGV.", (0, 20)
    )
    tick_seconds: float = setting("Seconds in a tick, which a move takes by default.", (0.005, 600))
    agv_speed: float = setting(
        "An AGV's top speed, in metres a second. 0: a move takes a tick.", (0, 100), default=0.0
    )
    agv_acceleration: float = setting(
        "In metres a second squared, braking too. 0: at once.", (0, 1000), default=0.0
    )
    turn_seconds: float = setting("Seconds for a quarter turn on the spot.", (0, 600), default=0.0)
    lift_seconds: float = setting("Seconds for a lift, or a drop.", (0, 600), default=0.0)
    release_ahead: int = setting("Most cells released ahead of an AGV.", (1, 100))
    live_time_limit: float = setting(
        "Seconds for planning work that comes while the fleet runs.", (0.01, 86_400)
    )
    cell_size: float = setting("Metres from one cell's centre to the next.", (0.05, 100))
    origin_x: float = setting("Metres in the map frame of the centre of cell (0,0).", (-1e7, 1e7))
    origin_y: float = setting("The same, along y.", (-1e7, 1e7))
    origin_yaw: float = setting(
        "Radians anticlockwise from the map's x axis to the grid's.", (-7, 7), default=0.0
    )
    confirm_picks: bool = setting("Stations confirm their picks, in place of pick_ticks.")
    keep_empty_pallets: bool = setting(
        "An emptied pallet goes back to storage, in place of recycling.", default=False
    )
    lost_after: float = setting("Seconds of silence after which an AGV is lost.", (0.1, 3600))
    stall_after: float = setting(
        "Seconds without progress after which others are routed around an AGV.", (0.1, 3600)
    )
    give_up_after: float = setting(
        "Seconds within which what is stuck is worked around, or its orders say why not.",
        (0, 86_400),
    )
    chargers: str = setting("Charging cells, as x:y;x:y. Empty: all reserved cells.")
    low_battery: float = setting("Charge at which an AGV stops work, at the latest.", (0, 0.9))
    full_battery: float = setting("Charge at which an AGV works again.", (0.1, 1))
    battery_per_move: float = setting("Charge that one move is expected to take.", (0, 0.1))
    delay_probability: float = setting("Simulation: odds that a move takes a tick more.", (0, 0.99))
    battery_drain: float = setting("Simulation: drain as a multiple of the expected.", (0, 10))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low_battery >= self.full_battery:
            raise InputError(
                f"low_battery ({self.low_battery}) must be below full_battery ({self.full_battery})"
            )
        if self.agv_acceleration and not self.agv_speed:
            raise InputError("agv_acceleration needs agv_speed: without it, a move takes a tick")

    @property
    def has_figures(self) -> bool:
        """Whether driving, turning or lifting take other times than in the floor rules."""
        return bool(self.agv_speed or self.turn_seconds or self.lift_seconds)

    def changed(self, **changes: Any) -> "Settings":
        """Return a copy with these values."""
        return Settings.of(vars(self) | changes)

    def budget(self, share: float = 1.0, *, live: bool = False) -> Budget:
        """Return this share of the time for planning, starting now."""
        seconds = min(self.live_time_limit, self.time_limit) if live else self.time_limit
        return Budget(share * seconds, self.iterations)


RULES: dict[str, Rule] = {item.name: item.metadata["rule"] for item in fields(Settings)}
TYPES: dict[str, Any] = {item.name: item.type for item in fields(Settings)}
