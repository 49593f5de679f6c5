"""A robot's map as Nav2's `map_server` loads it: a YAML file, and the image that it names."""

import io
import warnings
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from agv_fleet.errors import InputError
from agv_fleet.formats.files import read_bytes
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.yaml_file import problems_in, read_yaml
from agv_fleet.model.checked import Checked, setting, with_plain_names
from agv_fleet.model.layout.geometry import Pose

Mask = NDArray[np.bool_]
_FORMATS = "PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF"  # Pillow counts PGM as PPM
_UNSEEN = 205  # the grey that `map_saver` gives to what the robot never saw


@dataclass(frozen=True)
class OccupancyMap:
    """Pixels by [y, x], from the bottom up. One that is neither free nor occupied is unknown."""

    free: Mask
    occupied: Mask
    resolution: float
    origin: Pose  # of the image's lower left corner


@dataclass(frozen=True, kw_only=True)
class _Metadata(Checked):
    image: str = setting("The image's path, from this file's folder.")
    resolution: float = setting("Metres a pixel.", (0.0001, 100))
    occupied_thresh: float = setting("A pixel this dark is occupied.", (0, 1))
    free_thresh: float = setting("A pixel this light is free.", (0, 1))
    negate: bool = setting("White is occupied.", default=False)
    mode: str = setting("How shades read.", choices=("trinary", "scale", "raw"), default="trinary")


@dataclass(frozen=True, kw_only=True)
class _Origin(Checked):
    x: float = setting("Metres.", (-1e7, 1e7))
    y: float = setting("Metres.", (-1e7, 1e7))
    yaw: float = setting("Radians.", (-7, 7))


def read_occupancy_map(path: Path, findings: Findings) -> OccupancyMap:
    document = read_yaml(path, as_text=True)
    with problems_in(path):
        metadata, origin = _metadata(document)
        shades, is_opaque = _pixels(path.parent / metadata.image)
    if metadata.mode == "raw":
        odds, is_known = shades / 100, is_opaque & (shades <= 100)
    else:
        odds, is_known = (shades / 255 if metadata.negate else 1 - shades / 255), is_opaque
    # As in Nav2: single precision, both thresholds count, and where they meet a pixel is free.
    free = is_known & (odds <= np.float32(metadata.free_thresh))
    occupied = is_known & (odds >= np.float32(metadata.occupied_thresh)) & ~free
    if metadata.mode == "trinary" and not metadata.negate and (free & (shades == _UNSEEN)).any():
        free &= shades != _UNSEEN
        findings.warn(
            str(path),
            f"free_thresh {metadata.free_thresh} would make the grey of unseen space free: "
            "it is taken as unknown",
        )
    return OccupancyMap(free[::-1], occupied[::-1], metadata.resolution, origin)


def _metadata(document: Any) -> tuple[_Metadata, Pose]:
    """Other keys are passed over, as `map_server` does."""
    if not isinstance(document, dict) or "image" not in (given := with_plain_names(document)):
        raise InputError("names no image, so it is not a map_server map")
    values = {item.name: given[item.name] for item in fields(_Metadata) if item.name in given}
    if values.get("negate") in ("0", "1"):
        values["negate"] = values["negate"] == "1"
    metadata, origin = _Metadata.of(values), given.get("origin")
    if metadata.free_thresh > metadata.occupied_thresh:
        raise InputError("free_thresh must not be above occupied_thresh")
    if not isinstance(origin, list) or len(origin) != 3:
        raise InputError("origin must be [x, y, yaw]")
    with problems_in("origin"):
        return metadata, Pose(**vars(_Origin.of(dict(zip(Pose._fields, origin, strict=True)))))


def _pixels(path: Path) -> tuple[NDArray[np.float32], Mask]:
    """Return each pixel's shade, from 0 for black to 255, and whether it is opaque."""
    data = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            image = Image.open(data, formats=_FORMATS)
        if image.mode.startswith("I"):  # 16 bits, which `convert` would clip
            shades = np.asarray(image, np.float32) / np.float32(257)
            return shades, np.ones(shades.shape, bool)
        colours = np.asarray(image.convert("RGBA"))
    except (Image.DecompressionBombWarning, Image.DecompressionBombError):
        raise InputError(f"{path}: has over {Image.MAX_IMAGE_PIXELS:,} pixels: crop it") from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError(f"{path}: is not a whole PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    return colours[..., :3].mean(axis=2, dtype=np.float32), colours[..., 3] == 255
