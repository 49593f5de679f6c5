"""An operator's commands to the fleet, to single AGVs and to cells."""

from fastapi import APIRouter
from pydantic import Field, StrictBool

from agv_fleet.web.answers import writes
from agv_fleet.web.fields import Note, PathId, Point, items
from agv_fleet.web.fleet import Json, Writer
from agv_fleet.web.models import Body

router = APIRouter(tags=["fleet"])
_MOST_CELLS = 10_000


class Trip(Body):
    cell: Point
    goes_on: StrictBool = Field(False, description="It goes back to work on arriving.")


class Sighting(Body):
    cell: Point


class Cells(Body):
    cells: list[Point] = items(1, _MOST_CELLS)
    reason: Note = ""


@router.post("/fleet/pause", **writes())
async def pause_fleet(caller: Writer) -> Json:
    """Stop every AGV in its next cell. This is no emergency stop."""
    return await caller.tell("set_paused", paused=True)


@router.post("/fleet/resume", **writes())
async def resume_fleet(caller: Writer) -> Json:
    """Let the fleet go on."""
    return await caller.tell("set_paused", paused=False)


@router.post("/agvs/{agv:path}/pause", **writes())
async def pause_agv(agv: PathId, caller: Writer) -> Json:
    """Stop one AGV in its next cell."""
    return await caller.tell("set_paused", agv=agv, paused=True)


@router.post("/agvs/{agv:path}/resume", **writes())
async def resume_agv(agv: PathId, caller: Writer) -> Json:
    """Let one AGV go on."""
    return await caller.tell("set_paused", agv=agv, paused=False)


@router.post("/agvs/{agv:path}/add", **writes())
async def add_agv(agv: PathId, caller: Writer) -> Json:
    """Put an AGV into service, or back into it."""
    return await caller.tell("manage_agv", agv=agv, action="add")


@router.post("/agvs/{agv:path}/retire", **writes())
async def retire_agv(agv: PathId, caller: Writer) -> Json:
    """Take an AGV out of service: it puts down its pallet and parks."""
    return await caller.tell("manage_agv", agv=agv, action="retire")


@router.post("/agvs/{agv:path}/remove", **writes())
async def remove_agv(agv: PathId, caller: Writer) -> Json:
    """Say that an AGV is off the floor, which frees its cells."""
    return await caller.tell("manage_agv", agv=agv, action="remove")


@router.post("/agvs/{agv:path}/send", **writes())
async def send_agv(agv: PathId, trip: Trip, caller: Writer) -> Json:
    """Send an AGV to a cell. It puts down its pallet first, and is paused on arriving."""
    return await caller.tell("manage_agv", agv=agv, action="send", **dict(trip))


@router.post("/agvs/{agv:path}/charge", **writes())
async def charge_agv(agv: PathId, caller: Writer) -> Json:
    """Have an AGV put down its pallet, and charge until it is full."""
    return await caller.tell("manage_agv", agv=agv, action="charge")


@router.post("/agvs/{agv:path}/locate", **writes())
async def locate_agv(agv: PathId, seen: Sighting, caller: Writer) -> Json:
    """Say in which cell an AGV that does not report stands still."""
    return await caller.tell("manage_agv", agv=agv, action="locate", **dict(seen))


@router.post("/cells/block", **writes())
async def block_cells(given: Cells, caller: Writer) -> Json:
    """Close cells to all AGVs."""
    return await caller.tell("set_blocked", blocked=True, **dict(given))


@router.post("/cells/reopen", **writes())
async def reopen_cells(given: Cells, caller: Writer) -> Json:
    """Open blocked cells again."""
    return await caller.tell("set_blocked", blocked=False, **dict(given))
