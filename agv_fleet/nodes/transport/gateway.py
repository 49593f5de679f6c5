"""Lets the web server's thread call a fleet's services, and read what its topics last said."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from rclpy.node import Node

from agv_fleet import srv
from agv_fleet.nodes.runtime.clock import steady_time
from agv_fleet.nodes.transport.json_form import from_json, to_json
from agv_fleet.nodes.transport.own_vehicles import OwnVehiclesWire
from agv_fleet.views.live_floor import SUBJECTS, LiveFloor
from agv_fleet.views.live_state import live_state
from agv_fleet.web.fleet import Json
from agv_fleet.web.refusals import RefusalError

_SERVICES = (
    "add_orders read_orders change_order cancel_order list_stock change_stock list_events "
    "list_stations confirm_pick set_station set_paused set_blocked manage_agv add_pallet "
    "remove_pallet receive_pallet move_pallet clear_slot"
).split()
_PATIENCE, _RESEND_SECONDS, _LOOK_SECONDS = 10.0, 2.0, 0.05


class Gateway:
    """The web server's `Fleet`. The node's executor must spin in another thread."""

    def __init__(self, node: Node, live: LiveFloor) -> None:
        is_simulation = node.get_parameter("simulation").value is True
        self._live, self._wire = live, OwnVehiclesWire(live.floor, is_simulation=is_simulation)
        self._lock = threading.Lock()
        self._has_pallets = False
        self._place_of = lru_cache(2 * live.floor.width * live.floor.height)(self._to_json)
        self._clients = {
            name: node.create_client(getattr(srv, name.title().replace("_", "")), f"fleet/{name}")
            for name in _SERVICES
        }
        for kind in SUBJECTS:
            self._wire.subscribe(node, kind, self._receive)

    def page_state(self) -> bytes:
        with self._lock:
            return live_state(self._live, steady_time())

    async def call(self, service: str, request: Json) -> Json:
        """DDS loses an answer while a node starts, so ask until one of the answers comes."""
        client, loop = self._clients[service], asyncio.get_running_loop()
        message, answers = from_json(client.srv_type.Request, request), asyncio.Queue[Any]()
        deadline, sent = time.monotonic() + _PATIENCE, []
        try:
            while time.monotonic() < deadline and await _until(client.service_is_ready, deadline):
                sent.append(client.call_async(message))
                sent[-1].add_done_callback(
                    lambda f: loop.call_soon_threadsafe(answers.put_nowait, f)
                )
                with suppress(asyncio.TimeoutError):
                    answer = await asyncio.wait_for(answers.get(), _RESEND_SECONDS)
                    return dict(to_json(answer.result()))
        finally:
            for future in sent:
                client.remove_pending_request(future)
        outcome = "it may have been carried out" if sent else "nothing was done"
        raise RefusalError("unavailable", f"no answer from fleet/{service}: {outcome}")

    async def status(self) -> Json:
        live = self._live
        await self._require(lambda: live.fleet is not None and not live.is_stale(steady_time()))
        orders = live.orders
        return self._to_json(live.fleet) | {"orders": orders and self._to_json(orders)}

    async def places(self) -> Mapping[str, Json]:
        await self._require(lambda: self._has_pallets)
        return {state.pallet: self._place_of(state) for state in self._live.pallets.pallets}

    async def _require(self, has_heard: Callable[[], bool]) -> None:
        if not await _until(has_heard, time.monotonic() + _PATIENCE):
            raise RefusalError("unavailable", "no word from the traffic manager")

    def _receive(self, message: object) -> None:
        with self._lock:
            self._live.receive(message, steady_time())
        self._has_pallets |= message is self._live.pallets

    def _to_json(self, value: object) -> Json:
        return dict(to_json(self._wire.to_ros(value)))


async def _until(condition: Callable[[], bool], deadline: float) -> bool:
    while not condition():
        if time.monotonic() >= deadline:
            return False
        await asyncio.sleep(_LOOK_SECONDS)
    return True
