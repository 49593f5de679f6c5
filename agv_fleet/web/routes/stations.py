"""Stations: what there is to pick, confirming it, clearing slots, and breaks."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request
from pydantic import Field, StrictBool

from agv_fleet.formats.limits import MOST_CELLS
from agv_fleet.model.messages import OrderState
from agv_fleet.web.answers import Cell, Done, Quantity, Reason, reads, writes
from agv_fleet.web.credentials import station_credential, station_link
from agv_fleet.web.fields import Amount, Count, Id, JobNumber, Note, SlotNumber, items
from agv_fleet.web.fleet import Json, Reader, Writer
from agv_fleet.web.models import Body, Model

router = APIRouter(prefix="/stations", tags=["stations"])
Number = Annotated[int, Path(ge=1, le=MOST_CELLS, description="Counted from 1.")]
ForPicker = Annotated[
    bool, Query(description="A person picks from these lines, so goods may be in their slots.")
]
_MOST_SHOWN = 4000
_PICKER = "the picker"
_OTHER_STATIONS = "That have picked, or are picking, the rest of the order."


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
    keep_slots: StrictBool = Field(
        False, description="The orders' slots stay taken until they are cleared."
    )


class Clearing(Body):
    """Give either field, or both."""

    slot: SlotNumber | None = None
    order: Id | None = Field(None, description="So that no later one is cleared by a slip.")


class Closing(Body):
    by: Note = Field("", description="Who closes it, for its screen; empty for an operator.")


class Pick(Model):
    order: str
    sku: str
    quantity: int


class PickLine(Pick):
    slot: int = Field(description="Counted from 1; 0 where nobody confirms picks.")
    completes: bool = Field(description="The order needs nothing beyond this pallet's lines.")
    other_stations: list[int] = Field(description=_OTHER_STATIONS)


class Visit(Model):
    job: int
    pallet: str
    dock: Cell | None
    lines: list[PickLine]
    booked: bool = Field(description="Its picks are booked, so it is about to leave.")
    skipped: bool = Field(description="It was sent away unpicked.")


class Slot(Model):
    slot: int
    order: str
    state: OrderState
    to_clear: bool = Field(description="No other order gets the slot until it is cleared.")
    contents: list[Quantity] = Field(description="That were booked into it.")
    other_stations: list[int] = Field(description=_OTHER_STATIONS)


class Station(Model):
    station: int
    docks: list[Cell]
    closed: bool
    confirms: bool = Field(description="A person confirms its picks; otherwise the clock does.")
    visits: list[Visit] = Field(description="The pallets on its docks, the earliest first.")
    coming: list[Visit] = Field(description="The next few; their lines may still change.")
    slots: list[Slot] = Field(description="Those in use, then the last that freed themselves.")
    starting: bool = Field(description="The fleet has yet to learn what is on the docks.")
    ended: list[Visit] = Field(description="The last few, with their lines as they were booked.")
    closed_by: str = Field(description="Who closed it; empty for an operator.")
    why: Reason | None = Field(description="No more work comes for now.")


class Stations(Model):
    stations: list[Station]


class Confirmed(Done):
    put_back: list[Pick] = Field(description="Shown, but no longer wanted: back on the pallet.")
    booked_before: bool = Field(description="Another confirmation came first: this booked nothing.")


class Link(Model):
    station: int
    url: str = Field(description="The screen's address, with the credential in it.")
    token: str = Field(description="The credential, which can only work this station.")


@router.get("", **reads(Stations))
async def list_stations(caller: Reader) -> Json:
    """List every station, as its screen shows it."""
    return await caller.ask("list_stations")


@router.get("/{station}", **reads(Station))
async def read_station(station: Number, caller: Reader, for_picker: ForPicker = False) -> Json:
    """Give a station's pallets, their lines, its slots, and what comes next."""
    answer = await caller.ask("list_stations", station=station, for_picker=for_picker)
    found: Json = answer["stations"][0]
    return found


@router.post("/{station}/confirm", **writes(Confirmed))
async def confirm_pick(station: Number, given: Confirmation, caller: Writer) -> Json:
    """Book the picks of one visit of a pallet to this station."""
    as_shown = given.shown is not None
    return await caller.tell("confirm_pick", station=station, as_shown=as_shown, **dict(given))


@router.post("/{station}/clear", **writes())
async def clear_slot(station: Number, given: Clearing, caller: Writer) -> Json:
    """Say that the goods of a done or cancelled order have been taken out of its slot."""
    return await caller.tell("clear_slot", station=station, **dict(given))


@router.post("/{station}/close", **writes())
async def close_station(
    station: Number, caller: Writer, request: Request, given: Closing | None = None
) -> Json:
    """Close a station, as for a break. Its work goes elsewhere."""
    # A station's credential cannot speak for anyone else.
    by = _PICKER if request.scope.get("station") else given and given.by
    return await caller.tell("set_station", station=station, closed=True, by=by)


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
