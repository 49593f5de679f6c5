"""The rules here are those that rviz2's marker and map displays apply to what they get."""

import math
import os
import signal
from dataclasses import replace
from itertools import product

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from support.floors import scenario_of
from support.processes import PATIENCE, node_process
from visualization_msgs.msg import Marker, MarkerArray

from agv_fleet import load_settings, msg, srv
from agv_fleet.formats.bundled import CONFIG
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import Activity, AgvStatus, FleetStatus, Zone, Zoning
from agv_fleet.model.reasons import NO_REASON
from agv_fleet.model.vehicle import AgvState
from agv_fleet.nodes.transport.markers import MarkerSet, occupancy_grid
from agv_fleet.nodes.transport.topics import fresh, latched
from agv_fleet.views import palette, shapes
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.rviz_config import rviz_config
from agv_fleet.views.shapes import fleet_shapes

LAYERS = (
    "cells one_way pallets zones agvs agv_ids released_paths planned_paths "
    "blocked station_queues waits"
).split()
STATUS = AgvStatus("a", Activity.WORKING, NO_REASON, 0, -1, "", 1.0, (), (), "")


def assert_drawable(markers):
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert (markers[0].action, markers[0].ns) == (Marker.DELETEALL, "")
    for marker in markers[1:]:
        assert (marker.header.frame_id, marker.action) == ("map", Marker.ADD)
        assert marker.text.isascii()
        assert (marker.lifetime.sec > 0) == (marker.ns not in ("cells", "one_way"))
        q, scale = marker.pose.orientation, marker.scale
        assert math.hypot(q.x, q.y, q.z, q.w) == pytest.approx(1)
        assert min(scale.x, scale.y, scale.z) > 0
        assert all(colour.a > 0 for colour in (marker.color, *marker.colors))
        assert len(marker.colors) in (0, len(marker.points))
        assert all(math.isfinite(point.x + point.y + point.z) for point in marker.points)
        assert marker.text if marker.type == Marker.TEXT_VIEW_FACING else marker.points
        assert marker.type != Marker.LINE_LIST or len(marker.points) % 2 == 0


def listen(client, kind, topic, qos):
    heard = []
    client.node.create_subscription(kind, topic, heard.append, qos)
    return heard


def shown(array):
    return {marker.ns for marker in array.markers if marker.action == Marker.ADD}


def test_the_topics_of_a_running_fleet(processes, client):
    pallets = {(x, 2): {f"s{x}": 2} for x in range(3)}
    scenario = scenario_of(
        "SSS_____.>.\n.........#.\n#r______D..",
        [(0, 1), (1, 1), (2, 1)],
        pallets,
        [{f"s{x}": 1} for x in range(3)],
    )
    place = "--cell-size", 2, "--origin-x", 10, "--origin-y", -4
    fleet = processes.cli(
        "sim",
        processes.saved(scenario),
        "--iterations",
        20,
        "--tick-seconds",
        0.15,
        "--keep-running",
        *place,
        "--rviz-config",
        "own.rviz",
    )
    arrays = listen(client, MarkerArray, "/fleet/markers", latched(100))
    diagnostics = listen(client, DiagnosticArray, "/diagnostics", fresh(10))
    client.call(srv.SetBlocked, "set_blocked", PATIENCE, cells=[msg.Cell(x=10, y=0)], blocked=True)
    assert client.wait_until(lambda: set(LAYERS) <= set().union(*map(shown, arrays)), PATIENCE)

    late, maps = (
        listen(client, MarkerArray, "/fleet/markers", latched()),
        listen(client, OccupancyGrid, "/fleet/map", latched()),
    )
    assert client.wait_until(lambda: late and maps, PATIENCE)
    assert shown(late[0]) >= {"cells", "one_way", "zones", "agvs", "blocked"}
    info = maps[0].info
    assert (maps[0].header.frame_id, info.width, info.height, info.resolution) == ("map", 11, 3, 2)
    assert (info.origin.position.x, info.origin.position.y, info.origin.orientation.w) == (9, -5, 1)
    assert list(maps[0].data[:3]) == [100, 0, -1]
    cross = next(marker for marker in late[0].markers if marker.ns == "blocked")
    assert [
        sum(getattr(point, axis) for point in cross.points) / 4 for axis in "xy"
    ] == pytest.approx([30, -4])

    client.call(srv.SetBlocked, "set_blocked", PATIENCE, cells=[msg.Cell(x=10, y=0)], blocked=False)
    assert client.wait_until(lambda: "blocked" not in shown(arrays[-1]), PATIENCE)
    assert client.wait_until(lambda: len(maps) > 1, PATIENCE)  # for an rviz that was reset
    client.call(srv.Simulate, "simulate", PATIENCE, agv="a2", event="silence", value=600.0)
    assert client.wait_until(
        lambda: any(
            s.hardware_id == "a2" and s.message == "lost silent" for s in diagnostics[-1].status
        ),
        PATIENCE,
    )
    levels = {status.hardware_id: status.level for status in diagnostics[-1].status}
    assert (levels["a2"], levels["dispatcher"], len(levels)) == (
        DiagnosticStatus.ERROR,
        DiagnosticStatus.OK,
        7,
    )
    view = yaml.safe_load((processes.folder / "own.rviz").read_text())["Visualization Manager"]
    assert [view["Views"]["Current"][axis] for axis in "XY"] == [20, -2]

    assert "stale" not in shown(arrays[-1])
    stopped = fleet.pid, node_process(fleet, "traffic_manager")  # the first would restart it
    try:
        for pid in stopped:
            os.kill(pid, signal.SIGSTOP)
        assert client.wait_until(lambda: "stale" in shown(arrays[-1]), PATIENCE)
    finally:
        for pid in stopped:
            os.kill(pid, signal.SIGCONT)
    alphas = {marker.ns: marker.color.a for marker in arrays[-1].markers}
    assert alphas["agvs"] < 0.5 < alphas["cells"] == alphas["stale"]
    for array in arrays:
        assert_drawable(array.markers)
        assert "cells" in shown(array)


def test_an_agv_slides_from_cell_to_cell_over_one_tick():
    live = LiveFloor(generate(), load_settings(tick_seconds=2.0))
    live.receive(FleetStatus(1, False, False, [replace(STATUS, cell=33)], []), 0.0)
    for now, cell in (0.0, 33), (10.0, 65):
        live.receive(AgvState("a", 1, 1, now, cell, "", 1, 0), now)
    poses = [live.placed_agvs(now)[0][1] for now in (10.0, 10.5, 11.0, 13.0)]
    assert [pose.y for pose in poses] == [1, 1.25, 1.5, 2]
    assert poses[-1].yaw == pytest.approx(math.pi / 2)


def test_the_map_and_the_markers_turn_with_the_grid():
    settings = load_settings().changed(
        cell_size=2, origin_x=10, origin_y=-4, origin_yaw=math.pi / 2
    )
    drawn = [
        shapes.Shape("cells", kind, [(3, 1)], "#000000", 1, 0, "text")
        for kind in (shapes.CUBES, shapes.TEXT)
    ]
    _, cube, text = MarkerSet(settings).update(drawn)

    def placed(pose, x=0.0, y=0.0):
        turn = complex(pose.orientation.w, pose.orientation.z) ** 2
        return complex(pose.position.x, pose.position.y) + turn * complex(x, y)

    assert placed(cube.pose, cube.points[0].x, cube.points[0].y) == pytest.approx(8 + 2j)
    assert placed(cube.pose, 1) - placed(cube.pose) == pytest.approx(1j)
    assert placed(text.pose) == pytest.approx(8 + 2j)
    corner = occupancy_grid(generate().floor, settings).info.origin
    assert placed(corner, 7, 3) == pytest.approx(8 + 2j)


def test_500_agvs_take_few_markers():
    scenario = generate(width=100, height=70, agvs=500, orders=1)
    agvs = [
        replace(STATUS, agv=name, cell=cell, released=[cell + 1], planned=[cell + 2])
        for name, cell in scenario.agvs.items()
    ]
    live = LiveFloor(scenario, load_settings())
    live.receive(FleetStatus(1, False, False, agvs, []), 0.0)
    markers = MarkerSet(load_settings()).update(fleet_shapes(live, 0.0))
    assert_drawable(markers)
    assert len(markers) == len(scenario.floor.stations) + 5


def test_zones_are_outlines_in_colours_of_their_own_and_stations_are_named():
    scenario = scenario_of("D.SS\n....\n...D", [(1, 1)], {}, [])
    floor, live = scenario.floor, LiveFloor(scenario, load_settings())
    live.receive(Zoning(1, [Zone(floor.stations[1], [floor.cell((2, 2)), floor.cell((3, 2))])]), 0)
    loaded = replace(STATUS, pallet="p", goal=floor.cell((0, 2)))
    live.receive(FleetStatus(1, False, False, [loaded], [], closed_stations=(0,)), 0.0)

    (zone,) = (shape for shape in shapes.stock_shapes(live) if shape.layer == "zones")
    assert (zone.kind, len(zone.spots)) == (shapes.LINES, 2 * (4 + 6))
    first, second = (s for s in fleet_shapes(live, 0.0) if s.layer == "station_queues")
    assert (first.text, second.text) == ("station 1\nclosed", "station 2\n1 pallet")
    assert first.spots[0][1] < -1 < floor.height < second.spots[0][1]
    assert zone.colour == second.colour
    for outline, other in product(palette.OUTLINES, [*palette.STATES.values(), palette.PALLET]):
        assert math.dist(bytes.fromhex(outline[1:]), bytes.fromhex(other[1:])) > 70


def test_the_rviz_file_shows_our_topics_with_their_quality_of_service():
    manager = yaml.safe_load((CONFIG / "fleet.rviz").read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "map"
    assert {
        (display["Class"], display["Topic"]["Value"], display["Topic"]["Durability Policy"])
        for display in manager["Displays"]
    } == {
        ("rviz_default_plugins/Map", "/fleet/map", "Transient Local"),
        ("rviz_default_plugins/MarkerArray", "/fleet/markers", "Transient Local"),
    }


@pytest.mark.parametrize(("width", "height", "size"), [(12, 10, 0.5), (300, 40, 1), (40, 90, 2)])
def test_the_camera_is_fitted_to_the_floor(width, height, size):
    floor = generate(width=width, height=height, agvs=1, orders=0).floor
    settings = load_settings(cell_size=size, origin_x=100, origin_yaw=math.pi / 2)
    manager = yaml.safe_load(rviz_config(floor, settings, "/site"))["Visualization Manager"]
    camera = manager["Views"]["Current"]
    middle = 100 - size * (height - 1) / 2, size * (width - 1) / 2, math.pi / 2
    assert (camera["X"], camera["Y"], camera["Angle"]) == pytest.approx(middle)
    assert 0.5 < camera["Scale"] * size * max(width / 840, height / 720) < 1
    assert manager["Displays"][0]["Topic"]["Value"] == "/site/fleet/map"


def test_ids_are_spelt_in_the_letters_that_rviz_has():
    names = "Bär 1", "车2", "辆2"
    drawn = [shapes.Shape("agv_ids", shapes.TEXT, [(0, 0)], "#000000", 1, 0, n) for n in names]
    _, *markers = MarkerSet(load_settings()).update(drawn)
    assert [marker.text for marker in markers] == ["Bar 1", "<8F66>2", "<8F86>2"]
