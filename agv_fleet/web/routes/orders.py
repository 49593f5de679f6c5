"""Orders: adding, reading, changing and cancelling them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field, ValidationError

from agv_fleet.model.messages import OrderState
from agv_fleet.web.answers import Event, Quantity, Reason, reads, writes
from agv_fleet.web.fields import (
    USUAL_PAGE,
    After,
    Id,
    Limit,
    PathId,
    Priority,
    Time,
    Wanted,
    items,
)
from agv_fleet.web.fleet import Json, Reader, Writer
from agv_fleet.web.models import Body, Model

router = APIRouter(tags=["orders"])
_DUE = "In seconds since 1970, within ten years of now; 0 for none."


class Line(Body):
    sku: Id
    quantity: Wanted


class NewOrder(Body):
    order: Id
    lines: list[Line] = items()
    due: Time | None = Field(None, description=_DUE)
    priority: Priority = Field(0, description="Higher goes first.")


class NewOrders(Body):
    orders: list[NewOrder] = items()


class OrderChange(Body):
    due: Time | None = Field(None, description=_DUE)
    priority: Priority | None = None


class Accepted(Model):
    message: str
    added: list[str]
    known: list[str] = Field(description="Those that had been accepted before.")


class Order(Model):
    order: str
    state: OrderState
    why: Reason | None = Field(description="Why it waits; null while all is well.")
    station: int | None = Field(description="Where its picks began; null before the first.")
    lines: list[Quantity]
    picks: list[Event]
    priority: int
    due: float | None
    arrived: float | None


class OrderPage(Model):
    orders: list[Order]
    next: str | None = Field(description="The next page's `after`; null on the last page.")


_ADDING = writes(Accepted)
_ADDING["responses"][200] = {"model": Accepted, "description": "All were known already."}


@router.post("/orders", status_code=201, **_ADDING)
async def add_orders(
    given: NewOrder | NewOrders | list[NewOrder], caller: Writer, response: Response
) -> Json:
    """Add one order, or up to 1,000: all of them or none.

    Sending an order again is harmless. The same id with other lines is a conflict.
    """
    given = given.orders if isinstance(given, NewOrders) else given
    orders = given if isinstance(given, list) else [given]
    answer = await caller.ask(
        "add_orders", orders=[dict(o) | {"due": float(o.due or 0)} for o in orders]
    )
    added = set(answer["added"])
    response.status_code = 201 if added else 200
    return answer | {"known": [order.order for order in orders if order.order not in added]}


def problems_in_orders(body: Any) -> Sequence[Mapping[str, Any]]:
    """pydantic says why a body fits none of the three forms. Say it only for the one meant."""
    fields = {"orders": body} if isinstance(body, list) else body
    try:
        if isinstance(fields, dict):
            (NewOrders if "orders" in fields else NewOrder)(**fields)
    except ValidationError as error:
        return error.errors()
    return []


@router.get("/orders", **reads(OrderPage))
async def list_orders(
    caller: Reader,
    which: Literal["all", "open", "closed"] = Query(
        "all", description="Closed is done or cancelled."
    ),
    after: After = "",
    limit: Limit = USUAL_PAGE,
) -> Json:
    """List orders by their ids."""
    page = await caller.ask(
        "read_orders", which="" if which == "all" else which, after=after, limit=limit
    )
    orders = list(map(_order, page["orders"]))
    return {"orders": orders, "next": orders[-1]["order"] if page["more"] else None}


@router.get("/orders/{order:path}", **reads(Order))
async def read_order(order: PathId, caller: Reader) -> Json:
    """Give an order's state, station and picks."""
    return _order((await caller.ask("read_orders", order=order))["orders"][0])


@router.post("/orders/{order:path}/change", **writes())
async def change_order(order: PathId, change: OrderChange, caller: Writer) -> Json:
    """Change an open order's due time, its priority, or both."""
    return await caller.tell(
        "change_order",
        order=order,
        set_due=change.due is not None,
        due=float(change.due or 0),
        set_priority=change.priority is not None,
        priority=change.priority,
    )


@router.post("/orders/{order:path}/cancel", **writes())
async def cancel_order(order: PathId, caller: Writer) -> Json:
    """Cancel what is not yet picked of an order."""
    return await caller.tell("cancel_order", order=order)


def _order(details: Json) -> Json:
    status: Json = details["status"]
    return status | {
        "lines": details["lines"],
        "picks": details["picks"],
        "station": status["station"] or None,
        "due": status["due"] or None,
        "arrived": details["arrived"] or None,
    }
