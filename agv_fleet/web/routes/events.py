"""The journal's numbered events."""

from fastapi import APIRouter, Query
from pydantic import Field

from agv_fleet.web.answers import Event, reads
from agv_fleet.web.fields import USUAL_PAGE, Limit
from agv_fleet.web.fleet import Json, Reader
from agv_fleet.web.models import Model
from agv_fleet.web.refusals import RefusalError

router = APIRouter(tags=["events"])


class EventPage(Model):
    events: list[Event]
    next: int = Field(description="The `after` to ask with next.")
    first: int = Field(description="The number of the oldest event that is kept.")
    last: int = Field(description="The number of the latest event; 0 before the first.")


@router.get("/events", **reads(EventPage, "gone", "conflict"))
async def list_events(
    caller: Reader,
    after: int = Query(
        None, ge=0, lt=2**53, description="The last number that you have dealt with."
    ),
    limit: Limit = USUAL_PAGE,
) -> Json:
    """List the events after a number, or from the oldest that is kept.

    A client that would miss some is told so: `gone` if they are no longer kept, and `conflict` if
    its number is one that this journal has not reached.
    """
    page = await caller.ask("list_events", after=after, limit=limit)
    if after is not None:
        require_no_gap(after, page["first"], page["last"])
    return page | {"next": page["events"][-1]["number"] if page["events"] else page["last"]}


def require_no_gap(after: int, first: int, last: int) -> None:
    if after + 1 < first:
        raise RefusalError("gone", f"the oldest event that is kept is {first}")
    if after > last:
        raise RefusalError(
            "conflict", f"the latest event is {last}: was the fleet started with another --state?"
        )
