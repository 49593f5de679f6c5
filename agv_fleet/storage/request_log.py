"""Remembers the ids of the requests that were carried out, so that none is carried out twice."""

from typing import Any, NamedTuple

from agv_fleet.errors import InputError, RepeatedRequestError
from agv_fleet.storage.journal import Journal

REQUESTS_KEPT = 100_000


class RequestId(NamedTuple):
    name: str  # that the caller chose
    digest: str  # of what it asked for


def request_records(journal: Journal, request: RequestId | None) -> dict[tuple[str, str], Any]:
    """Return what must be written with the request's own changes. Raise if it is a known one."""
    if request is None:
        return {}
    if (digest := journal.get("request", request.name)) == request.digest:
        raise RepeatedRequestError(f"request {request.name} has been carried out already")
    if digest:
        raise InputError(f"the request id {request.name} was used for another request")
    count = journal.get("meta", "requests") or 0
    place = str(count % REQUESTS_KEPT)
    oldest = journal.get("request_place", place)
    return ({("request", oldest): None} if oldest else {}) | {
        ("request", request.name): request.digest,
        ("request_place", place): request.name,
        ("meta", "requests"): count + 1,
    }
