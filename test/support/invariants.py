"""Checks the invariants that the kernels' structures state in their docstrings, in plain Python."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.balance import imbalance
from agv_fleet.model.layout.compass import heading_of, quarter_turns
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import BACKWARD, FORWARD, distance_field
from agv_fleet.solvers.routes.paper.paths import MOST_DELAY
from agv_fleet.solvers.routes.search.reservations import FOREVER, NOBODY
from agv_fleet.solvers.schedule.ns_sa.model import CLEAR, FETCH


def check_roads(roads):
    for load in EMPTY, LOADED:
        forward, backward = (
            {
                (cell, end)
                for cell, ends in enumerate(roads.arcs[way, load].tolist())
                for end in ends
                if end != NONE
            }
            for way in (FORWARD, BACKWARD)
        )
        assert forward == {(end, start) for start, end in backward}
        assert all(roads.region[start] == roads.region[end] != NONE for start, end in forward)


def check_distances(distances, roads):
    for cell in np.flatnonzero(distances.cells["hub"] != NONE):
        for column, (way, load) in enumerate(np.ndindex(2, 2)):
            field = distances.hubs[distances.cells["hub"][cell], :, column]
            assert (field == distance_field(roads, [cell], way, load)).all()


def check_selection(selection, demands):
    """`demands` are the amounts of the SKUs, in any order."""
    pallets, lots, totals = selection.pallets, selection.lots, selection.totals[0]
    assert ((lots["take"] >= 0) & (lots["take"] <= lots["stock"])).all()
    by_sku = Counter()
    for lot in lots:
        by_sku[lot["first_holder"]] += lot["take"]
    assert sorted(by_sku.values()) == sorted(demands)
    assert (np.bincount(lots["pallet"], lots["take"], len(pallets)) == pallets["taken"]).all()
    fetched = pallets[pallets["taken"] > 0]
    assert (pallets["dock"] != NONE).tolist() == (pallets["taken"] > 0).tolist()
    claims = np.bincount(fetched["destination"], minlength=len(selection.slots))
    assert (claims == selection.slots["claims"]).all()
    assert totals["travel"] == fetched["travel"].sum()
    assert totals["imbalance"] == imbalance(selection.station_loads)
    for cell in fetched["destination"][fetched["taken"] < fetched["held"]]:
        owner = selection.slots["owner"][cell]
        assert claims[cell] == 1
        assert owner == NONE or pallets["taken"][owner]
    assert not totals["edits"] and not pallets["edited"].any()


def check_allocation(allocation):
    orders, takes, totals = allocation.orders, allocation.takes, allocation.totals[0]
    picks = np.zeros(allocation.visits.shape, int)
    stations = np.repeat(orders["station"], orders["end_line"] - orders["first_line"])
    for line, station in zip(allocation.lines, stations, strict=True):
        own = takes[line["first_take"] : line["end_take"]]
        assert own["quantity"].sum() == line["need"] * (station != NONE)
        np.add.at(picks, (allocation.lots["pallet"][own["lot"]], station), own["quantity"] > 0)
    assert (allocation.lots["left"] >= 0).all()
    assert (picks == allocation.visits["picks"]).all()
    assert (allocation.visits["price"][picks > 0] < np.inf).all()
    fetches = ((picks > 0) & ~allocation.visits["is_firm"]).sum(axis=1)
    assert (fetches == allocation.pallets["fetches"]).all()
    slots = allocation.stations["slots"] + (allocation.stations["passing"] > 0)
    assert not totals["most_slots"] or (slots <= totals["most_slots"]).all()
    assert not (
        totals["removed"] or orders["removed"].any() or allocation.visits["is_chosen"].any()
    )


def check_schedule(schedule):
    nodes, timetable, totals = schedule.nodes, schedule.timetable, schedule.totals[0]
    tasks = len(timetable)
    assert sorted(timetable["node"]) == list(range(tasks))
    for agv in range(len(schedule.agvs)):
        listed, at = [], tasks + agv
        while (ahead := nodes["next"][at]) != NONE:
            assert (nodes["previous"][ahead], nodes["agv"][ahead]) == (at, agv)
            listed.append(at := ahead)
        own = timetable[timetable["agv"] == agv]
        assert own["node"].tolist() == listed
        ticks = np.column_stack([own["lift"], own["drop"]]).ravel()
        assert (np.diff(ticks) >= 0).all()
    returns = np.flatnonzero((nodes["kind"] == CLEAR) & ~nodes["empties"])
    claimed = np.flatnonzero(schedule.cells["claimant"] != NONE)
    assert sorted(schedule.cells["claimant"][claimed]) == returns.tolist()
    assert (nodes["cell"][schedule.cells["claimant"][claimed]] == claimed).all()
    assert schedule.may_carry[timetable["load"], timetable["agv"]].all()
    fetches = np.flatnonzero(nodes["kind"] == FETCH)
    assert schedule.may_visit[fetches, nodes["bay"][fetches]].all()
    assert totals["zone_breaks"] == nodes["zone_breaks"].sum()
    assert totals["imbalance"] == imbalance(schedule.station_loads)
    assert not totals["edits"] and not nodes["edited"].any()


def check_stops(stops):
    for index, stop in enumerate(stops):
        for back, forth, same in ("previous", "next", "agv"), ("before", "after", "cell"):
            if (other := stop[back]) != NONE:
                assert other < index
                assert (stops[forth][other], stops[same][other]) == (index, stop[same])


def check_reservations(table):
    held, spans = defaultdict(set), []
    for cell, (first, count, capacity) in enumerate(table.blocks.tolist()):
        assert count <= capacity
        spans += [(first, first + capacity)] * bool(capacity)
        visits = table.visits[first : first + count].tolist()
        assert all(earlier[1] < later[0] for earlier, later in pairwise(visits))
        for start, end, agv in visits:
            held[agv].add((cell, start, end))
    assert all(one[1] <= other[0] for one, other in pairwise(sorted(spans)))
    assert set(held) - {NOBODY} == set(range(len(table.agvs)))
    for number, agv in enumerate(table.agvs):
        assert agv["start"] <= agv["committed"] <= agv["end"]
        path = table.paths[number, : agv["end"] + 1].tolist()
        starts = [0, *(tick for tick in range(1, len(path)) if path[tick] != path[tick - 1])]
        ends, heading = [], agv["first_heading"]
        for tick in starts[1:]:
            before, heading = heading, heading_of(path[tick - 1], path[tick])
            turning = quarter_turns(before, heading) * table.timing.turn_ticks
            ends.append(tick - 1 + turning + table.timing.clear_ticks)
        ends.append(FOREVER if agv["rests"] else agv["end"])
        assert held[number] == {(path[s], s, e) for s, e in zip(starts, ends, strict=True)}


def check_heuristics(heuristics):
    used = np.flatnonzero(heuristics.slots["goal"] != NONE)
    slots = heuristics.slots[used]
    assert (heuristics.slot_of[slots["load"], slots["goal"]] == used).all()
    assert (heuristics.slot_of != NONE).sum() == len(used)
    assert not heuristics.fields[used, slots["goal"]].any()


def check_solution(solution):
    table, stops, search = solution.table, solution.stops, solution.search
    check_reservations(table)
    check_stops(stops)
    check_heuristics(search.heuristics)
    labels = search.labels[: search.query[0]["labels"]]
    assert (labels["parent"] < np.arange(len(labels))).all()
    assert not solution.progress[0]["touches"] and (solution.touch_of == NONE).all()
    assert (stops["tick"][: solution.progress[0]["cursor"]] != NONE).all()
    for index, stop in enumerate(stops):
        assert (stop["tick"] != NONE) == (index <= table.agvs["last_stop"][stop["agv"]])
        if stop["tick"] != NONE:
            assert table.paths[stop["agv"], stop["tick"]] == stop["cell"]
            if stop["before"] != NONE:
                assert stop["tick"] >= stops["tick"][stop["before"]] + stop["gap"]
    for path, end in zip(table.paths, table.agvs["end"], strict=True):
        _check_arcs(search.roads, path[: end + 1])


def check_rtsds(rtsds):
    stacked = defaultdict(list)
    for index, (agv, tick, _) in enumerate(rtsds.samples[: rtsds.counts[0]["samples"]].tolist()):
        stacked[rtsds.tracks[agv, tick]].insert(0, index)
    for cell, index in enumerate(rtsds.base.tolist()):
        chain = []
        while index != NONE:
            chain.append(index)
            index = rtsds.samples["previous"][index]
        assert chain == stacked[cell]


def check_layout(layout, roads):
    genes, paths = layout.genes, layout.paths
    delays = genes["start_delay"] + genes["wait"] + 2 * genes["sidesteps"]
    assert ((delays >= 0) & (delays <= MOST_DELAY)).all()
    for path in paths:
        if path["previous"] != NONE:
            assert path["departure"] == paths["tick"][path["previous"]]
        if path["before"] != NONE:
            assert path["tick"] >= paths["tick"][path["before"]] + path["gap"]
        last = layout.cells[path["first"] + path["length"]]
        assert layout.tracks[path["agv"], path["tick"]] == last
    for track in layout.tracks:
        _check_arcs(roads, track)


def check_population(population):
    fitness = population.individuals["fitness"]
    assert fitness.max() <= fitness[-1] + 1e-6
    assert (population.layout.genes[population.members] == population.genes[-1]).all()
    outcomes = population.outcomes[-1]
    assert (
        outcomes["conflicts"] == outcomes["vertex"] + outcomes["head_on"] + outcomes["deadlock"]
    ).all()
    assert not population.rtsds.counts[0]["samples"]
    check_rtsds(population.rtsds)


def _check_arcs(roads, path):
    moves = np.flatnonzero(np.diff(path))
    assert (roads.arcs[FORWARD, EMPTY, path[moves]] == path[moves + 1, None]).any(axis=1).all()
