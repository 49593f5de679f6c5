"""The values that requests hold, with their limits."""

from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Path, Query
from pydantic import Field, confloat, conint, constr

from agv_fleet.formats.limits import MOST_ID_LENGTH, MOST_PRIORITY, MOST_SIDE, MOST_UNITS
from agv_fleet.model.listings import LONGEST_PAGE
from agv_fleet.web.models import IS_PYDANTIC_1, Body

USUAL_PAGE = 100
_PRINTABLE = {"regex" if IS_PYDANTIC_1 else "pattern": r"^[^\x00-\x1f\x7f]*$"}

if TYPE_CHECKING:
    Id = str
    Note = str
    Amount = int
    Wanted = int
    Coordinate = int
    Priority = int
    JobNumber = int
    SlotNumber = int
    Time = float
else:
    Id = constr(strict=True, min_length=1, max_length=MOST_ID_LENGTH, **_PRINTABLE)
    Note = constr(strict=True, max_length=MOST_ID_LENGTH, **_PRINTABLE)
    Amount = conint(strict=True, ge=0, le=MOST_UNITS)
    Wanted = conint(strict=True, ge=1, le=MOST_UNITS)
    Coordinate = conint(strict=True, ge=0, lt=MOST_SIDE)
    Priority = conint(strict=True, ge=-MOST_PRIORITY, le=MOST_PRIORITY)
    JobNumber = conint(strict=True, ge=1, lt=2**32)
    SlotNumber = conint(strict=True, ge=1, lt=2**32)
    # pydantic 1 would refuse a whole number if it were strict.
    Time = confloat(strict=not IS_PYDANTIC_1, ge=0, allow_inf_nan=False)

PathId = Annotated[str, Path(min_length=1, max_length=MOST_ID_LENGTH)]
Limit = Annotated[int, Query(ge=1, le=LONGEST_PAGE, description="The most items in the page.")]
After = Annotated[str, Query(max_length=MOST_ID_LENGTH, description="The last page's `next`.")]


def items(least: int = 1, most: int = LONGEST_PAGE, **options: Any) -> Any:
    """Return the field of a list."""
    unit = "items" if IS_PYDANTIC_1 else "length"
    options |= {f"min_{unit}": least, f"max_{unit}": most}
    return Field(**options)


class Point(Body):
    x: Coordinate
    y: Coordinate


class Count(Body):
    sku: Id
    quantity: Amount
