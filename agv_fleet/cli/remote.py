"""What the verbs that talk to a running fleet share."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from agv_fleet.cli.console import out
from agv_fleet.cli.namespace import chosen_namespace, namespace_option
from agv_fleet.cli.points import point
from agv_fleet.errors import InputError
from agv_fleet.formats.tables import values

_timeout_option = click.option(
    "--timeout",
    type=click.FloatRange(0.1, 86_400),
    default=10.0,
    show_default=True,
    help="Seconds to wait for the fleet.",
)
Verb = TypeVar("Verb", bound=Callable[..., Any])


def timeout_option(verb: Verb) -> Verb:
    """Add `--timeout`, and `--namespace` with it: whatever waits for a fleet must say for which."""
    return _timeout_option(namespace_option(verb))


Ask = Callable[..., Any]  # takes a service's type and name, and then the request's fields


@contextmanager
def asking(timeout: float) -> Iterator[Ask]:
    """Join the fleet's domain once, for any number of calls. A refusal is bad input."""
    from agv_fleet import srv
    from agv_fleet.nodes.transport.client import connect

    def call(service: str, name: str, **fields: Any) -> Any:
        kind = getattr(srv, service)
        if "request_id" in kind.Request.get_fields_and_field_types():
            # A request is sent again if its answer is lost.
            fields["request_id"] = fields.get("request_id") or uuid.uuid4().hex
        response = client.call(kind, name, timeout, **fields)
        if not response.ok:
            raise InputError(response.message)
        return response

    with connect(namespace=chosen_namespace()) as client:
        yield call


def ask(service: str, name: str, timeout: float, **fields: Any) -> Any:
    """Call a service, and return its response."""
    with asking(timeout) as call:
        return call(service, name, **fields)


def tell(service: str, name: str, timeout: float, **fields: Any) -> None:
    out.print(ask(service, name, timeout, **fields).message)


def label(point: Any) -> str:
    """Write a cell as the verbs take it."""
    return f"{point.x},{point.y}" if point.x >= 0 else "unknown"


def contents(lines: Iterable[Any]) -> str:
    """Write quantities as the verbs take them."""
    return " ".join(f"{line.sku}:{line.quantity}" for line in lines)


def quantities(lines: Iterable[str]) -> list[Any]:
    """Read `SKU:QUANTITY` arguments."""
    from agv_fleet.msg import Quantity

    try:
        return [
            Quantity(sku=sku, quantity=count)
            for sku, count in values.contents(",".join(lines)).items()
        ]
    except ValueError as error:
        raise InputError(str(error)) from None


def cell(text: str) -> Any:
    """Read `X,Y` or `X:Y`."""
    from agv_fleet.msg import Cell

    x, y = point(text)
    return Cell(x=x, y=y)
