"""Lays a grid of cells on a robot's map. A cell is a path only if all of it is known to be free."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from agv_fleet.errors import InputError
from agv_fleet.formats.limits import require_size
from agv_fleet.formats.maps.map_server import Mask, OccupancyMap
from agv_fleet.model.layout.geometry import Geometry, OpenGrid

_MOST_SHIFTS = 20  # of the grid that are tried, along each side of a cell
_SLIVER = 1e-3  # of a pixel: so little overlap is only rounding
_ROWS_AT_ONCE = 256


def draw_cells(site: OccupancyMap, geometry: Geometry) -> list[str]:
    """Return a drawn floor's rows, from cell (0,0) to the last path."""
    _require_fit(site, geometry)
    width, height = (max(1, math.ceil(end + 0.5)) for end in _free_extent(site, geometry)[1])
    try:
        size = require_size((width, height))
    except ValueError as error:
        raise InputError(f"{error}: check the cell size and the origin") from None
    is_path = _clear_cells(site, geometry, size)
    ys, xs = _paths_in(is_path)
    marks = np.where(
        is_path, ".", np.where(_touched(site, site.occupied, geometry, size), "#", "_")
    )
    return ["".join(row) for row in marks[ys.max() :: -1, : xs.max() + 1].tolist()]


def leaves_out_floor(site: OccupancyMap, geometry: Geometry) -> bool:
    """Whether free space reaches a whole cell beyond row 0 or column 0."""
    return min(_free_extent(site, geometry)[0]) < -1.5 + _SLIVER


def best_grid(site: OccupancyMap, cell_size: float, yaw: float) -> Geometry:
    """Return the grid at this angle that has the most paths, with one in row 0 and in column 0."""
    geometry = Geometry(OpenGrid(), cell_size, site.origin[:2], yaw)
    _require_fit(site, geometry)
    parts = min(_MOST_SHIFTS, int(1 / (2 * _reach(site, geometry))))
    fine = replace(geometry, cell_size=cell_size / parts)
    low, high = _free_extent(site, fine)
    fine = replace(fine, origin=fine.to_map(low[0] + 0.5, low[1] + 0.5))
    width, height = (math.ceil(end - start) + parts for start, end in zip(low, high, strict=True))
    clear: Any = _clear_cells(site, fine, (width, height))
    for axis in 0, 1:  # then it says where a whole cell may have its lower left corner
        clear = np.lib.stride_tricks.sliding_window_view(clear, parts, axis).all(axis=-1)
    counts = np.array(
        [[clear[y::parts, x::parts].sum() for x in range(parts)] for y in range(parts)]
    )
    # Of equally good shifts, the middle one keeps farthest from the walls.
    best = np.argwhere(counts == counts.max())
    y, x = best[np.abs(best - best.mean(axis=0)).sum(axis=1).argmin()]
    ys, xs = _paths_in(clear[y::parts, x::parts])
    middle = (parts - 1) / 2
    origin = fine.to_map(x + xs.min() * parts + middle, y + ys.min() * parts + middle)
    return replace(geometry, origin=(round(float(origin[0]), 6), round(float(origin[1]), 6)))


def _require_fit(site: OccupancyMap, geometry: Geometry) -> None:
    if not site.free.any():
        raise InputError("has no free pixel: check negate and free_thresh")
    if 2 * _reach(site, geometry) > 1:
        raise InputError(f"its pixels of {site.resolution} m are too coarse for such small cells")


def _paths_in(is_path: Mask) -> tuple[Any, ...]:
    if not is_path.any():
        raise InputError("no cell is wholly free: check the cell size and the origin")
    return is_path.nonzero()


def _reach(site: OccupancyMap, geometry: Geometry) -> float:
    """Return how far a pixel reaches from its centre along the grid's axes, in cells."""
    turn = geometry.yaw - site.origin.yaw
    side = site.resolution * (abs(math.cos(turn)) + abs(math.sin(turn)) - 2 * _SLIVER)
    return side / 2 / geometry.cell_size


def _image(site: OccupancyMap) -> Geometry:
    """Pixels as a grid, counted from the image's corner."""
    return Geometry(OpenGrid(), site.resolution, site.origin[:2], site.origin.yaw)


def _centres(site: OccupancyMap, pixels: Mask, geometry: Geometry) -> Iterator[tuple[Any, Any]]:
    """Yield arrays of these pixels' x and y in cells, few enough at a time to spare memory."""
    for start in range(0, len(pixels), _ROWS_AT_ONCE):
        ys, xs = pixels[start : start + _ROWS_AT_ONCE].nonzero()
        if len(xs):
            at: tuple[Any, Any] = xs + 0.5, ys + start + 0.5
            yield geometry.to_grid(*_image(site).to_map(*at))


def _free_extent(site: OccupancyMap, geometry: Geometry) -> tuple[list[float], list[float]]:
    """Return the least x and y of free space, and the greatest, in cells."""
    ends = np.array(
        [[x.min(), y.min(), x.max(), y.max()] for x, y in _centres(site, site.free, geometry)]
    )
    half = site.resolution / 2 / geometry.cell_size
    return (ends[:, :2].min(axis=0) - half).tolist(), (ends[:, 2:].max(axis=0) + half).tolist()


def _touched(site: OccupancyMap, pixels: Mask, geometry: Geometry, size: tuple[int, int]) -> Mask:
    """Return by [y, x] the cells that any part of these pixels may lie in."""
    touched, reach = np.zeros(size[::-1], bool), _reach(site, geometry)
    for x, y in _centres(site, pixels, geometry):
        for dx, dy in product((-reach, reach), repeat=2):
            xs, ys = np.rint(x + dx).astype(int), np.rint(y + dy).astype(int)
            inside = (xs >= 0) & (xs < size[0]) & (ys >= 0) & (ys < size[1])
            touched[ys[inside], xs[inside]] = True
    return touched


def _clear_cells(site: OccupancyMap, geometry: Geometry, size: tuple[int, int]) -> Mask:
    """Return by [y, x] the cells that lie wholly on the image, and on free pixels alone."""
    corners: Any = np.arange(size[0] + 1) - 0.5, np.arange(size[1] + 1)[:, None] - 0.5
    at: Any = _image(site).to_grid(*geometry.to_map(*corners))
    height, width = site.free.shape
    on = (abs(at[0] - width / 2) < width / 2 + _SLIVER) & (
        abs(at[1] - height / 2) < height / 2 + _SLIVER
    )
    whole: Mask = on[:-1, :-1] & on[1:, :-1] & on[:-1, 1:] & on[1:, 1:]
    return whole & ~_touched(site, ~site.free, geometry, size)
