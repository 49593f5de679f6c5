"""Pallets that come in, are moved, or are put down and taken away by hand."""

from fastapi import APIRouter

from agv_fleet.web.answers import writes
from agv_fleet.web.fields import Count, PathId, Point, items
from agv_fleet.web.fleet import Json, KeyedWriter, Writer
from agv_fleet.web.models import Body

router = APIRouter(prefix="/pallets/{pallet:path}", tags=["pallets"])


class Place(Body):
    cell: Point


class Delivery(Body):
    cell: Point
    contents: list[Count] = items(0)


@router.post("/receive", **writes())
async def receive_pallet(pallet: PathId, given: Delivery, caller: KeyedWriter) -> Json:
    """Announce a new pallet on a replenishment cell. An AGV stores it."""
    return await caller.tell("receive_pallet", pallet=pallet, **dict(given))


@router.post("/call", **writes())
async def call_pallet(pallet: PathId, caller: Writer) -> Json:
    """Have a pallet brought to a replenishment cell, to be topped up or counted."""
    return await caller.tell("move_pallet", pallet=pallet, action="call")


@router.post("/store", **writes())
async def store_pallet(pallet: PathId, caller: Writer) -> Json:
    """Have a pallet brought back to storage."""
    return await caller.tell("move_pallet", pallet=pallet, action="store")


@router.post("/move", **writes())
async def move_pallet(pallet: PathId, given: Place, caller: Writer) -> Json:
    """Have a pallet brought to a cell."""
    return await caller.tell("move_pallet", pallet=pallet, action="move", cell=given.cell)


@router.post("/cancel-move", **writes())
async def cancel_move(pallet: PathId, caller: Writer) -> Json:
    """Withdraw a pallet's call or move."""
    return await caller.tell("move_pallet", pallet=pallet, action="cancel")


@router.post("/send-away", **writes())
async def send_pallet_away(pallet: PathId, caller: Writer) -> Json:
    """Have a pallet leave its dock with nothing picked. Its picks are planned again."""
    return await caller.tell("confirm_pick", pallet=pallet, skipped=True)


@router.post("/place", **writes())
async def place_pallet(pallet: PathId, given: Place, caller: Writer) -> Json:
    """Say that a pallet has been put, by hand, in a storage cell that is blocked."""
    return await caller.tell("add_pallet", pallet=pallet, cell=given.cell)


@router.post("/remove", **writes())
async def remove_pallet(pallet: PathId, caller: Writer) -> Json:
    """Say that a pallet has been taken, by hand, from a cell that is blocked."""
    return await caller.tell("remove_pallet", pallet=pallet)
