"""The parts that several routes' answers share, and how a route declares its answer."""

from typing import Any

from pydantic import Field

from agv_fleet.web.models import Model
from agv_fleet.web.refusals import CODES

_USUAL_CODES = "unauthorized", "forbidden", "not_found", "invalid", "unavailable"
_WRITE_CODES = "malformed", "conflict", "too_large"


class Cell(Model):
    x: int
    y: int


class Quantity(Model):
    sku: str
    quantity: int


class Reason(Model):
    """Why something waits or is wrong. Only the fields that apply to the cause are given."""

    cause: str
    words: str
    remedy: str = Field(description="What an operator can do, or empty.")
    agv: str = ""
    pallet: str = ""
    cell: Cell | None = None
    target: Cell | None = None
    sku: str = ""
    ordered: int = 0
    available: int = 0
    other_agvs: list[str] = Field(default_factory=list)
    other_cells: list[Cell | None] = Field(default_factory=list)
    note: str = ""
    station: int = 0
    order: str = ""
    percent: int = 0


class Event(Model):
    """Something that has happened. Only the fields that apply to the kind are given."""

    number: int = Field(description="From 1, with no gaps, across restarts too.")
    time: float = Field(description="In seconds since 1970.")
    kind: str
    order: str = ""
    pallet: str = ""
    agv: str = ""
    sku: str = ""
    quantity: int = Field(0, description="That was picked, or that the pallet now holds.")
    change: int = Field(0, description="In what the pallet holds.")
    station: int = 0
    cell: Cell | None = None
    contents: list[Quantity] = Field(default_factory=list)
    why: Reason | None = None
    arrived: float = Field(0, description="When an order that is done was accepted.")


class Done(Model):
    message: str
    repeated: bool = Field(description="Its key was known, so nothing was done this time.")


class Problem(Model):
    code: str
    message: str


class Error(Model):
    error: Problem


def reads(answer: type[Model], *codes: str) -> dict[str, Any]:
    """Return a route's options. `codes` are those of its errors beyond the usual ones."""
    errors = {
        CODES[code][0]: {"model": Error, "description": f"`{code}`: {CODES[code][1]}"}
        for code in (*_USUAL_CODES, *codes)
    }
    return {"response_model": answer, "response_model_exclude_unset": True, "responses": errors}


def writes(answer: type[Model] = Done) -> dict[str, Any]:
    return reads(answer, *_WRITE_CODES)
