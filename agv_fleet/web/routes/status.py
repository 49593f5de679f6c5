"""The state of the fleet as a whole."""

from fastapi import APIRouter
from pydantic import Field

from agv_fleet.model.messages import OrderSummary
from agv_fleet.runs.order_log import order_counts
from agv_fleet.web.answers import Cell, Reason, reads
from agv_fleet.web.fleet import Json, Reader
from agv_fleet.web.models import Model

router = APIRouter(tags=["fleet"])
_MOST_WAITING = 100


class Agv(Model):
    agv: str
    state: str
    why: Reason | None
    cell: Cell | None
    goal: Cell | None = Field(description="Of its next lift, drop or charge.")
    pallet: str
    battery: float = Field(description="From 0 to 1.")
    waits_for: str = Field(description="The AGV that has to pass first, or empty.")


class BlockedCell(Model):
    cell: Cell
    why: Reason | None
    is_jam: bool = Field(description="No route was found to its pallet; this clears by itself.")


class Transfer(Model):
    pallet: str
    target: Cell | None = Field(description="Null for any storage cell.")
    why: Reason | None = Field(description="Why it waits; null while it is planned or carried.")


class WaitingOrder(Model):
    order: str
    why: Reason | None


class OrderTotals(Model):
    total: int
    done: int
    cancelled: int
    open: int
    with_due: int = Field(description="How many of the done and the open ones have a due time.")
    late: int = Field(description="Done after their due time, or open past it.")
    overdue: int = Field(description="Open past their due time.")
    due_soon: int = Field(description="Open, and due within ten minutes.")
    held_up: int = Field(description="How many wait for a reason.")
    waiting: list[WaitingOrder] = Field(description=f"The first {_MOST_WAITING} of those.")


class Status(Model):
    paused: bool
    idle: bool = Field(description="Nothing is moving, planned, carried or on a dock.")
    agvs: list[Agv]
    blocked: list[BlockedCell]
    alerts: list[Reason]
    transfers: list[Transfer]
    closed_stations: list[int]
    closed_by: list[str] = Field(
        default_factory=list, description="Who closed each of those; empty for an operator."
    )
    orders: OrderTotals | None = Field(description="Null until the task planner has started.")


@router.get("/status", **reads(Status))
async def read_status(caller: Reader) -> Json:
    """Give the AGVs, blocked cells, alerts, pallet moves and totals of orders."""
    status = await caller.fleet.status()
    if orders := status["orders"]:
        summary = OrderSummary(**orders)
        counts = order_counts(summary, None, is_cut_short=True)
        orders |= {name: getattr(counts, name) for name in ("open", "with_due", "late")}
        orders |= {"held_up": len(orders["waiting"]), "waiting": orders["waiting"][:_MOST_WAITING]}
    return status
