"""`convert` from the maps of others: `map_server`'s and MovingAI's."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from PIL import Image

from agv_fleet import InputError
from agv_fleet.cli.convert import command
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.maps.map_file import read_map

ROOM = ["....._", ".#....", "....#.", "......"]
SHADES = {".": 254, "#": 0, "_": 205}
METADATA = {"image": "site.pgm", "resolution": 0.05, "origin": [-3.0, 2.0, 0.0], "negate": 0}
METADATA |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
MOVINGAI = "type octile\nheight 2\nwidth 4\nmap\n.@GT\nSOW.\n"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pixels():
    """The room in cells of 1 m, within a wall of 0.35 m."""
    cells = np.array([[SHADES[mark] for mark in row] for row in ROOM], np.uint8)
    return np.pad(cells.repeat(20, 0).repeat(20, 1), 7)


def save(shades, **changes):
    metadata = METADATA | changes
    Image.fromarray(shades).save(metadata["image"])
    Path("site.yaml").write_text(yaml.safe_dump(metadata))


def convert(*options, source="site.yaml"):
    """Return the picture, and the settings that are noted above it."""
    arguments = [source, "map.txt", "--force", *map(str, options)]
    CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert read_map(Path("map.txt"), Findings())
    lines = Path("map.txt").read_text().splitlines()
    noted = yaml.safe_load("\n".join(line[2:] for line in lines if ": " in line))
    return [line for line in lines if not line.startswith(";")], noted


def test_the_grid_is_fitted_to_the_room():
    save(pixels())
    settings = {"cell_size": 1, "origin_x": -2.15, "origin_y": 2.85, "origin_yaw": 0}
    assert convert("--cell-size", 1) == (ROOM, pytest.approx(settings))


def test_a_new_folder_is_made_and_a_marked_drawing_is_not_replaced():
    save(pixels())
    arguments = ["site.yaml", "new/map.txt", "--cell-size", "1"]
    CliRunner().invoke(command, arguments, catch_exceptions=False)
    Path("new/map.txt").write_text("SD")
    with pytest.raises(InputError, match="--force"):
        CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert Path("new/map.txt").read_text() == "SD"


def with_alpha(shades):
    return np.dstack([np.where(shades == 205, 254, shades)] * 3 + [255 * (shades != 205)])


@pytest.mark.parametrize(
    ("spelt", "changes"),
    [
        (lambda s: 255 - s, {"negate": 1}),
        (lambda s: 255 - s, {"negate": True, "image": "site.bmp"}),
        (lambda s: s.astype(np.uint16) * 257, {"image": "site.png"}),
        (lambda s: with_alpha(s).astype(np.uint8), {"image": "site.png", "mode": "scale"}),
        (lambda s: np.select([s == 254, s == 0], [0, 100], 255).astype(np.uint8), {"mode": "raw"}),
        (lambda s: s, {"free_thresh": 0.25, "mode": "Trinary", "saved_by": "someone"}),
    ],
)
def test_each_way_of_saving_a_map_gives_the_same_floor(spelt, changes):
    save(spelt(pixels()), **changes)
    assert convert("--cell-size", 1)[0] == ROOM


@pytest.mark.parametrize("negate", [0, 1])
def test_a_pixel_exactly_at_a_threshold_counts_as_in_nav2(negate):
    shades = np.array([[204, 203, 103, 102, 204]], np.uint8)  # 204 is 0.2, and 102 is 0.6
    limits = {"free_thresh": 0.2, "occupied_thresh": 0.6, "origin": [0, 0, 0], "resolution": 1}
    save(255 - shades if negate else shades, negate=negate, **limits)
    assert convert("--cell-size", 1, "--origin-x", 0.5, "--origin-y", 0.5)[0] == [".__#."]


def test_one_pixel_closes_its_cell_and_no_other():
    shades = pixels()
    shades[7 + 3 * 20, 7 + 19] = 0
    save(shades)
    rows, _ = convert("--cell-size", 1, "--origin-x", -2.15, "--origin-y", 2.85)
    assert rows == [*ROOM[:3], "#....."]


def test_a_pixel_on_a_border_closes_both_cells():
    shades = np.full((20, 100), 254, np.uint8)
    shades[10, 40] = 0  # from 2.00 to 2.05 m
    save(shades, origin=[0.0, 0.0, 0.0])
    assert convert("--cell-size", 1, "--origin-x", 0.51, "--origin-y", 0.5)[0] == [".##."]


def test_a_turned_image_turns_the_grid():
    save(pixels(), origin=[1.0, 1.0, math.pi / 2])
    settings = {"cell_size": 1, "origin_x": 0.15, "origin_y": 1.85, "origin_yaw": math.pi / 2}
    assert convert("--cell-size", 1) == (ROOM, pytest.approx(settings))


@pytest.mark.parametrize("yaw", [0.3, -2.0])
def test_a_hall_that_is_askew_in_its_map(yaw):
    """The hall holds 5 by 3 cells with 0.1 m to spare, and a post stands in cell (3,0)."""
    ys, xs = np.mgrid[279:-1:-1, 0:280]
    at = ((xs + 0.5) * 0.05 - 7 + 1j * ((ys + 0.5) * 0.05 - 7)) * np.exp(-1j * yaw)
    is_free = (abs(at.real - 2) < 2.6) & (abs(at.imag - 1) < 1.6) & (abs(at - 3) > 0.2)
    save((254 * is_free).astype(np.uint8), origin=[3.0, -27.0, 0.0])
    rows, found = convert("--cell-size", 1, "--origin-yaw", yaw)
    assert rows == [".....", ".....", "...#."]
    assert (found["origin_x"], found["origin_y"]) == pytest.approx((10, -20), abs=0.1)
    given = "--origin-x", 10, "--origin-y", -20, "--origin-yaw", yaw
    assert convert("--cell-size", 1, *given)[0] == rows


def test_what_is_off_the_image_is_no_path():
    save(np.full((30, 50), 254, np.uint8), origin=[0.0, 0.0, 0.0])
    assert convert("--cell-size", 1, "--origin-x", 0.2, "--origin-y", 0.5)[0] == ["_."]


@pytest.mark.parametrize(
    ("changes", "options", "expected"),
    [
        ({}, "", "give --cell-size"),
        ({}, "--cell-size nan", "cell_size must be from"),
        ({}, "--cell-size 9", "no cell is wholly free"),
        ({}, "--cell-size 1 --origin-x 1", "both --origin-x and --origin-y"),
        ({}, "--cell-size 1 --origin-x 500 --origin-y 0", "no cell is wholly free"),
        ({}, "--cell-size 1 --origin-x -5000 --origin-y 0", "past the limit"),
        ({"resolution": 2}, "--cell-size 1", "too coarse"),
        ({"resolution": 0}, "--cell-size 1", "resolution must be from"),
        ({"origin": [0, 0]}, "--cell-size 1", r"origin must be \[x, y, yaw\]"),
        ({"origin": [0, "east", 0]}, "--cell-size 1", "origin: y must be a number"),
        ({"free_thresh": 0}, "--cell-size 1", "no free pixel"),
        ({"free_thresh": 0.9}, "--cell-size 1", "must not be above"),
    ],
)
def test_a_map_that_cannot_be_converted_says_why(changes, options, expected):
    save(pixels(), **changes)
    with pytest.raises(InputError, match=expected):
        convert(*options.split())


def test_an_image_that_is_cut_short_is_refused():
    save(pixels())
    Path("site.pgm").write_bytes(Path("site.pgm").read_bytes()[:3000])
    with pytest.raises(InputError, match=r"site\.pgm: is not a whole"):
        convert("--cell-size", 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_movingai_map_keeps_its_look(encoding):
    Path("a.map").write_text(MOVINGAI, encoding, newline="\r\n")
    assert convert(source="a.map") == ([".#.#", ".##."], None)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("height 2", "height 3", "has 2 rows"),
        ("SOW.", "SOW", "a.map:6: has 3 cells"),
        ("SOW.", "SOX.", "a.map:6: 'X' is not one of"),
        ("width 4\n", "", "needs a width"),
        ("map\n", "", "no line 'map'"),
    ],
)
def test_a_faulty_movingai_map_is_refused(old, new, expected):
    Path("a.map").write_text(MOVINGAI.replace(old, new))
    with pytest.raises(InputError, match=expected):
        convert(source="a.map")
