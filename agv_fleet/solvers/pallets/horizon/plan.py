"""One round of pallet NS-SA on a rolling horizon, from the last round's allocation.

Its cost is the orders' waits, with those that are nearly due counting more, and then travel.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from agv_fleet.compute.annealer import anneal
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.model.layout.distances import measure
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.layout.roads import FAR, build_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Stage
from agv_fleet.solvers.pallets.admission import admit
from agv_fleet.solvers.pallets.horizon.chain import AllocationChain
from agv_fleet.solvers.pallets.horizon.offer import Trips, make_offer
from agv_fleet.solvers.pallets.horizon.window import OpenOrder, Window, WindowPlan
from agv_fleet.solvers.pallets.obstacles import Obstacles
from agv_fleet.solvers.pallets.reach import Reach, find_reach

TIME_SHARE = 0.2  # of the live time limit


def plan_window(
    floor: Floor, outlook: Outlook, window: Window, settings: Settings, budget: Budget
) -> WindowPlan:
    plan = WindowPlan({}, {}, {}, {}, [])
    if not window.orders:
        return plan
    needs = {name: order.need for name, order in window.orders.items()}
    wanted = {sku for need in needs.values() for sku in need}
    stock = {name: held for name, held in window.stock.items() if not wanted.isdisjoint(held)}
    roads = build_roads(floor, outlook.closed, outlook.passages)
    distances = measure(floor, roads, timing=Timing.of(settings))
    reach = find_reach(floor, outlook, roads, distances)
    if settings.keep_empty_pallets:
        reach = replace(reach, may_empty=reach.fetchable)
    cells = _cells_in_use(outlook, reach)
    admission = admit(needs, stock, cells, reach)
    obstacles = Obstacles(floor, outlook, reach, stock)
    for name, why in admission.refused.items():
        # An order that the floor keeps waiting claims no stock, so others may have taken some. It
        # must still be known as cut off, or it would claim that back, and neither be served.
        alone = (
            admit({name: needs[name]}, stock, cells, reach) if why.cause == Cause.NO_STOCK else None
        )
        plan.refused[name] = obstacles.explain(alone.refused.get(name, why) if alone else why)
    if not (orders := {name: window.orders[name] for name in admission.orders}):
        return plan
    trips = Trips(floor, distances, reach, has_slots=bool(settings.station_slots))
    offer = make_offer(floor, outlook, window, admission.usable, trips, settings)
    chain = AllocationChain(orders, offer, settings.seed, outlook.number)
    if chain.choices:
        prices = offer.visits["price"]
        price = float(prices[prices < float("inf")].mean()) or 1.0
        hot, cold = window.params.hot * price, window.params.cold * price
        moves = window.params.moves_per_choice * chain.choices
        plan.history.extend(anneal([chain], budget, hot=hot, cold=cold, most_moves=moves)[1])
    plan.draws.update(chain.best_draws())
    for draws in plan.draws.values():
        for pallet, station, _, _ in draws:
            plan.docks[pallet, station] = trips.docks.item(
                outlook.pallets[pallet].cell, max(0, station)
            )
    _explain_left_out(plan, orders, admission.usable, outlook, trips)
    return plan


def _cells_in_use(outlook: Outlook, reach: Reach) -> dict[str, int]:
    """Return where each pallet is that is in storage, or that nothing keeps from going back."""
    return {
        name: place.cell
        for name, place in outlook.pallets.items()
        if (place.carrier in outlook.agvs if place.carrier else place.cell not in outlook.closed)
        if place.stage == Stage.STORED or not reach.stuck[place.cell]
    }


def _explain_left_out(
    plan: WindowPlan,
    orders: Mapping[str, OpenOrder],
    stock: Mapping[str, Quantities],
    outlook: Outlook,
    trips: Trips,
) -> None:
    """Refuse the orders that no station could serve, even with a slot free."""
    if not (left_out := [name for name, draws in plan.draws.items() if not draws]):
        return
    has_way = trips.moves[[outlook.pallets[name].cell for name in stock]] < FAR
    supplies: dict[int, Counter[str]] = {}  # of the stations that some pallet cannot reach
    for station in np.flatnonzero(~has_way.all(axis=0)).tolist():
        supplies[station] = Counter()
        for held, is_in_reach in zip(stock.values(), has_way[:, station], strict=True):
            supplies[station].update(held if is_in_reach else ())
    for name in left_out:
        order = orders[name]
        stations = [
            station
            for station in (range(has_way.shape[1]) if order.station == NONE else [order.station])
            if station not in supplies or Counter(order.need) <= supplies[station]
        ]
        if stations:
            plan.stations_for[name] = stations
        elif order.station == NONE:
            plan.refused[name] = Reason(Cause.NO_COMMON_STATION)
        else:
            plan.refused[name] = _why_cut_off(order.station, outlook)


def _why_cut_off(station: int, outlook: Outlook) -> Reason:
    """A station that does not answer has had its docks closed for that."""
    if station in outlook.closed_stations:
        return Reason(Cause.STATION_CLOSED, station=station + 1)
    closures = (why for why in outlook.closed_for.values() if why.station == station + 1)
    return next(closures, Reason(Cause.STATION_CUT_OFF, station=station + 1))
