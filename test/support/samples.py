"""One good file of each kind that the package reads."""

from agv_fleet import (
    check_plan,
    load_plan,
    load_scenario,
    load_settings,
    make_plan,
    save_plan,
    save_scenario,
)
from agv_fleet.drivers.description import load_description
from agv_fleet.formats.maps.drawing import drawing_text

VEHICLES = """
vehicles:
  a1: {driver: velocity, max_speed: 0.5}
  a2: {driver: vda5050, manufacturer: m, serial: s, action_parameters: {height: 1}}
broker:
  port: 1883
"""


def sample_readers(scenario, folder):
    """Write the files. Return, by name, what reads each."""
    save_scenario(scenario, folder)
    save_plan(make_plan(scenario, iterations=1), folder / "plan.json")
    (folder / "floor.txt").write_text(drawing_text(scenario.floor) + "2:1 -> 2:2 / 3:1\n")
    (folder / "settings.yaml").write_text(
        "/**:\n  ros__parameters:\n    seed: 3\n    balance: 0.5\n"
    )
    (folder / "vehicles.yaml").write_text(VEHICLES)
    (folder / "columns.yaml").write_text("orders:\n  SKU: sku\n  AMOUNT: 3\n")
    return {
        **dict.fromkeys(
            ["map.csv", "pallets.csv", "orders.csv", "agv.csv", "columns.yaml"],
            lambda: load_scenario(folder),
        ),
        "floor.txt": lambda: load_scenario(folder, map=folder / "floor.txt"),
        "plan.json": lambda: check_plan(scenario, load_plan(folder / "plan.json")),
        "settings.yaml": lambda: load_settings(folder / "settings.yaml"),
        "vehicles.yaml": lambda: load_description(folder / "vehicles.yaml", 1.0),
    }
