"""Fits the bundled rviz configuration to a floor, since rviz cannot zoom to what it shows."""

import yaml

from agv_fleet.formats.bundled import CONFIG
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.layout.geometry import geometry_of
from agv_fleet.model.settings import Settings

_PANEL_PIXELS = 560, 130  # of the window's width and height, that are not the view
_MARGIN_CELLS = 9, 5  # across and up, for the stations' names


def rviz_config(floor: Floor, settings: Settings, namespace: str = "") -> str:
    """`namespace` is the fleet's, with its leading slash, or empty."""
    config = yaml.safe_load((CONFIG / "fleet.rviz").read_text("utf-8"))
    manager, window = config["Visualization Manager"], config["Window Geometry"]
    for display in manager["Displays"]:
        display["Topic"]["Value"] = namespace + display["Topic"]["Value"]
    sides = (window["Width"], window["Height"]), (floor.width, floor.height)
    cell_pixels = min(
        (pixels - panels) / (cells + margin)
        for pixels, cells, panels, margin in zip(*sides, _PANEL_PIXELS, _MARGIN_CELLS, strict=True)
    )
    x, y = geometry_of(floor, settings).to_map((floor.width - 1) / 2, (floor.height - 1) / 2)
    # The camera turns with the grid, so that the floor stands upright. Scale is in pixels a metre.
    camera = {
        "X": x,
        "Y": y,
        "Angle": settings.origin_yaw,
        "Scale": cell_pixels / settings.cell_size,
    }
    manager["Views"]["Current"] |= camera
    # The Views panel's Zero button forgets the camera, and this brings it back.
    manager["Views"]["Saved"] = [manager["Views"]["Current"] | {"Name": "The whole floor"}]
    return yaml.safe_dump(config, sort_keys=False)
