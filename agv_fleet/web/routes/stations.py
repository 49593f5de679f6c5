"""Stations: what there is to pick, confirming it, and breaks."""

from typing import Annotated

from fastapi import APIRouter, Path, Request
from pydantic import Field, StrictBool

from agv_fleet.formats.limits import MOST_CELLS
from agv_fleet.messages import OrderState
from agv_fleet.web.answers import Cell, Done, reads, writes
from agv_fleet.web.credentials import station_credential, station_link
from agv_fleet.web.fields import Amount, Count, Id, JobNumber, items
from agv_fleet.web.fleet import Json, Reader, Writer
from agv_fleet.web.models import Body, Model

router = APIRouter(prefix="/stations", tags=["stations"])
Number = Annotated[int, Path(ge=1, le=MOST_CELLS, description="Counted from 1.")]
_MOST_SHOWN = 4000


class ShownLine(Body):
    order: Id
    sku: Id
    quantity: Amount


class Confirmation(Body):
    pallet: Id
    job: JobNumber = Field(description="Of the visit, so that no later one is confirmed.")
    shown: list[ShownLine] | None = items(
        0,
        _MOST_SHOWN,
        default=None,
        description="The lines that the picker saw. No more is booked.",
    )
    found: list[Count] = items(
        0, default=[], description="For each SKU that ran short, all that there was of it."
    )
    skipped: StrictBool = Field(False, description="Nothing was picked: send the pallet away.")


class Pick(Model):
    order: str
    sku: str
    quantity: int


class PickLine(Pick):
    slot: int = Field(description="Counted from 1; 0 where nobody confirms picks.")
    completes: bool = Field(description="The order needs nothing beyond this pallet's lines.")


class Visit(Model):
    job: int
    pallet: str
    dock: Cell | None
    lines: list[PickLine]
    booked: bool = Field(description="Its picks are booked, so it is about to leave.")


class Slot(Model):
    slot: int
    order: str
    state: OrderState


class Station(Model):
    station: int
    docks: list[Cell]
    closed: bool
    confirms: bool = Field(description="A person confirms its picks; otherwise the clock does.")
    visits: list[Visit] = Field(description="The pallets on its docks, the earliest first.")
    coming: list[Visit] = Field(description="The next few; their lines may still change.")
    slots: list[Slot]


class Stations(Model):
    stations: list[Station]


class Confirmed(Done):
    put_back: list[Pick] = Field(description="Shown, but no longer wanted: back on the pallet.")


class Link(Model):
    station: int
    url: str = Field(description="The screen's address, with the credential in it.")
    token: str = Field(description="The credential, which can only work this station.")


@router.get("", **reads(Stations))
async def list_stations(caller: Reader) -> Json:
    """List every station, as its screen shows it."""
    return await caller.ask("list_stations")


@router.get("/{station}", **reads(Station))
async def read_station(station: Number, caller: Reader) -> Json:
    """Give a station's pallets, their lines, its slots, and what comes next."""
    found: Json = (await caller.ask("list_stations", station=station))["stations"][0]
    return found


@router.post("/{station}/confirm", **writes(Confirmed))
async def confirm_pick(station: Number, given: Confirmation, caller: Writer) -> Json:
    """Book the picks of one visit of a pallet to this station."""
    as_shown = given.shown is not None
    return await caller.tell("confirm_pick", station=station, as_shown=as_shown, **dict(given))


@router.post("/{station}/close", **writes())
async def close_station(station: Number, caller: Writer) -> Json:
    """Close a station, as for a break. Its work goes elsewhere."""
    return await caller.tell("set_station", station=station, closed=True)


@router.post("/{station}/open", **writes())
async def open_station(station: Number, caller: Writer) -> Json:
    """Open a station again."""
    return await caller.tell("set_station", station=station, closed=False)


@router.get("/{station}/link", **reads(Link))
async def read_link(station: Number, caller: Reader, request: Request) -> Json:
    """Give the address of a station's screen, with that station's own credential."""
    await caller.ask("list_stations", station=station)
    headers, token = request.headers, request.app.state.token
    # Behind a proxy, these say how the caller reaches us.
    scheme = "https" if headers.get("X-Forwarded-Proto") == "https" else "http"
    host = headers.get("X-Forwarded-Host") or headers.get("Host", "localhost")
    url = station_link(f"{scheme}://{host}", token, station)
    return {"station": station, "url": url, "token": station_credential(token, station)}
