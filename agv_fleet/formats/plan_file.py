"""Plans as JSON."""

import json
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from agv_fleet.errors import InputError
from agv_fleet.formats.files import read_bytes, write_text
from agv_fleet.model.layout.floor import Point
from agv_fleet.model.plans.plan import (
    Plan,
    PlanOrders,
    PlanPick,
    PlanStay,
    PlanTask,
    PlanTurn,
    PlanZone,
)
from agv_fleet.model.work import TaskKind

FORMAT = 1
_OPTIONAL: dict[str, Any] = {
    "unserved": {},
    "zones": [],
    "statistics": {},
    "turns": {},
    "subticks": 1,
    "stays": [],
    "states": {},
}
_KINDS = TaskKind.OUTBOUND, TaskKind.RETURN, TaskKind.RECYCLE, TaskKind.TRANSFER
Value = TypeVar("Value")
_TYPE_WORDS = {dict: "an object", list: "a list", str: "text", int: "a whole number"}


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write the plan as JSON, atomically."""
    write_text(Path(path), json.dumps(plan_document(plan), separators=(",", ":")) + "\n")


def plan_document(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "paths": plan.paths,
        "tasks": [vars(task) for task in plan.tasks],
        "picks": [{k: v for k, v in vars(pick).items() if v is not None} for pick in plan.picks],
        "unserved": plan.unserved,
        "zones": [vars(zone) for zone in plan.zones],
        "statistics": plan.statistics,
        **({"turns": plan.turns} if plan.turns else {}),
        **({"subticks": plan.subticks} if plan.subticks > 1 else {}),
        **({"orders": vars(plan.orders)} if plan.orders else {}),
        **({"stays": plan.stays} if plan.stays else {}),
        **({"states": plan.states} if plan.states else {}),
    }


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a planned or recorded run. Whether it obeys the rules is for `check_plan` to say."""
    data = read_bytes(Path(path))
    try:
        return _plan(json.loads(data))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: not UTF-8, which JSON must be") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _plan(document: Any) -> Plan:
    document = _OPTIONAL | _typed(document, dict, "the plan")
    if (version := _field(document, "format", int)) != FORMAT:
        raise ValueError(f"format {version} is not one that this release reads ({FORMAT})")
    paths = _field(document, "paths", dict)
    unserved = _field(document, "unserved", dict)
    if (subticks := _field(document, "subticks", int)) < 1:
        raise ValueError("subticks must be 1 or more")
    turns = _field(document, "turns", dict)
    return Plan(
        paths={agv: _points(path, f"the path of AGV {agv}") for agv, path in paths.items()},
        tasks=[_task(item, where) for item, where in _items(document, "tasks")],
        picks=[_pick(item, where) for item, where in _items(document, "picks")],
        unserved={order: _field(unserved, order, str, "unserved.") for order in unserved},
        zones=[_zone(item, where) for item, where in _items(document, "zones")],
        statistics=_field(document, "statistics", dict),
        turns={
            agv: _turns(own, f"the turns of AGV {agv}")
            for agv, own in turns.items()
            if agv in paths
        },
        subticks=subticks,
        orders=_orders(_field(document, "orders", dict)) if "orders" in document else None,
        stays=[_stay(item, n) for n, item in enumerate(_field(document, "stays", list))],
        states={
            agv: [_row(item, (int, str), where) for item in _typed(own, list, where)]
            for agv, own in _field(document, "states", dict).items()
            for where in [f"the states of AGV {agv}"]
        },
    )


def _task(item: dict[str, Any], where: str) -> PlanTask:
    kind, pallet, agv = (_field(item, name, str, where) for name in ("kind", "pallet", "agv"))
    if kind not in _KINDS:
        raise ValueError(f"{where}kind must be outbound, return, recycle or transfer, not {kind!r}")
    lift, drop = (_field(item, name, int, where) for name in ("lift", "drop"))
    return PlanTask(TaskKind(kind), pallet, agv, lift, drop)


def _pick(item: dict[str, Any], where: str) -> PlanPick:
    task, quantity = (_field(item, name, int, where) for name in ("task", "quantity"))
    order, sku = (_field(item, name, str, where) for name in ("order", "sku"))
    tick = None if item.get("tick") is None else _field(item, "tick", int, where)
    return PlanPick(task, order, sku, quantity, tick)


def _zone(item: dict[str, Any], where: str) -> PlanZone:
    docks, cells = (_points(item.get(name), where + name) for name in ("docks", "cells"))
    return PlanZone(_field(item, "batch", int, where), docks, cells)


def _orders(item: dict[str, Any]) -> PlanOrders:
    names = [field.name for field in fields(PlanOrders) if field.name != "served"]
    served = {
        order: _row(ticks, (int, int), f"orders.served.{order}")
        for order, ticks in _field(item, "served", dict, "orders.").items()
    }
    return PlanOrders(**{name: _field(item, name, int, "orders.") for name in names}, served=served)


def _stay(item: Any, index: int) -> PlanStay:
    match item:
        case [str(pallet), str() | [int(), int()] as at, int(since), int() | None as until]:
            return PlanStay(pallet, at if isinstance(at, str) else (at[0], at[1]), since, until)
    raise ValueError(f"stays[{index}] must be [{', '.join(PlanStay._fields)}]")


def _row(item: Any, kinds: tuple[type, ...], where: str) -> Any:
    if type(item) is not list or (*map(type, item),) != kinds:
        raise ValueError(f"{where} must hold {' and '.join(_TYPE_WORDS[kind] for kind in kinds)}")
    return tuple(item)


def _items(document: dict[str, Any], name: str) -> list[tuple[dict[str, Any], str]]:
    items = enumerate(_field(document, name, list))
    return [(_typed(item, dict, f"{name}[{index}]"), f"{name}[{index}].") for index, item in items]


def _points(items: Any, where: str) -> list[Point]:
    for index, item in enumerate(_typed(items, list, where)):
        if type(item) is not list or [*map(type, item)] != [int, int]:
            raise ValueError(f"item {index} in {where} must be [x, y], in whole numbers")
    return [(x, y) for x, y in items]


def _turns(items: Any, where: str) -> list[PlanTurn]:
    for index, item in enumerate(_typed(items, list, where)):
        if type(item) is not list or [*map(type, item)] != [int] * len(PlanTurn._fields):
            raise ValueError(f"item {index} in {where} must be [{', '.join(PlanTurn._fields)}]")
    return [PlanTurn(*item) for item in items]


def _field(item: dict[str, Any], name: str, kind: type[Value], where: str = "") -> Value:
    if name not in item:
        raise ValueError(f"{where}{name} is missing")
    return _typed(item[name], kind, where + name)


def _typed(value: Any, kind: type[Value], where: str) -> Value:
    if type(value) is not kind:
        raise ValueError(f"{where} must be {_TYPE_WORDS[kind]}")
    return value
