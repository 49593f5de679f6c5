"""What a picker is shown and confirms, and a station that is closed for a break."""

import pytest
from support.small_worlds import ONE_DOCK, TWO_DOCKS, done, reason, world_on
from support.stations import confirm, next_visit

from agv_fleet.control.traffic_manager.commands.operator import SetStation
from agv_fleet.errors import InputError
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.messages import FloorEvents
from agv_fleet.model.work import Pick

STOCK = [{"A": 10, "B": 10}, {"C": 10}]


def at_station(orders, floor=ONE_DOCK, agvs=((1, 1),), **changes):
    run = world_on(floor, agvs, STOCK, confirm_picks=True, give_up_after=200, **changes)
    for name, lines in orders.items():
        run.planner.commands.add_order(name, lines)
    return run, *next_visit(run)


def test_an_order_keeps_its_slot_from_pallet_to_pallet_and_through_a_restart():
    run, _, first = at_station({"o1": {"A": 2, "C": 1}, "o2": {"B": 1, "C": 3}}, station_slots=2)
    slots = {line.order: line.slot for line in first.lines}
    assert sorted(slots.values()) == [1, 2]
    assert not any(line.completes for line in first.lines)
    confirm(run, first)
    run.kill("task_planner")
    run.start("task_planner")
    _, second = next_visit(run)
    assert {line.order: line.slot for line in second.lines if line.completes} == slots
    confirm(run, second)
    assert {s.order: (s.slot, s.state) for s in run.planner.station(0).slots} == {
        order: (slot, "done") for order, slot in slots.items()
    }


def test_the_next_pallet_is_announced():
    run, _, first = at_station({"o1": {"A": 1}, "o2": {"C": 1}}, agvs=[(1, 1), (3, 1)])
    run.run_for(5)
    assert {first.pallet, *(v.pallet for v in run.planner.station(0).coming)} == {"p1", "p2"}


def test_a_line_that_was_not_shown_is_not_booked_and_comes_again():
    run, _, shown = at_station({"o1": {"A": 2}})
    run.planner.commands.add_order("late", {"B": 1})
    run.run_until(lambda: len(run.planner.station(0).visits[0].lines) == 2, 20)
    run.run_for(5)
    confirm(run, shown)
    assert run.planner.book.stock["p1"] == {"A": 8, "B": 10}
    run.run_until(lambda: not run.planner.station(0).visits, 20)
    assert [line.order for line in next_visit(run)[1].lines] == ["late"]


def test_a_confirmation_counts_once_and_never_for_the_next_visit():
    run, _, first = at_station({"o1": {"A": 2}})
    confirm(run, first)
    confirm(run, first)
    run.run_until(lambda: not run.planner.station(0).visits, 20)
    run.planner.commands.add_order("o2", {"A": 2})
    _, second = next_visit(run)
    with pytest.raises(InputError, match=f"on visit {second.job}, not {first.job}"):
        confirm(run, first)
    with pytest.raises(InputError, match="not at station 2"):
        confirm(run, second, station=1)
    assert run.planner.book.stock["p1"]["A"] == 8


def test_goods_for_an_order_that_was_cancelled_meanwhile_go_back():
    run, _, shown = at_station({"o1": {"A": 2}, "o2": {"B": 3}})
    run.planner.commands.cancel_order("o2")
    assert confirm(run, shown) == confirm(run, shown) == [Pick("o2", "B", 3)]
    assert run.planner.book.stock["p1"] == {"A": 8, "B": 10}
    run.kill("task_planner")
    run.start("task_planner")
    assert run.planner.commands.put_back_from("p1") == [Pick("o2", "B", 3)]


@pytest.mark.parametrize(("found", "back"), [(4, [Pick("o2", "A", 2)]), (2, []), (0, [])])
def test_no_more_goes_back_than_was_found(found, back):
    run, _, shown = at_station({"o1": {"A": 2}, "o2": {"A": 3}})
    run.planner.commands.cancel_order("o2")
    assert confirm(run, shown, {"A": found}) == back


def test_every_order_that_one_pallet_completes_is_listed():
    run, _, visit = at_station({f"o{number}": {"A": 1} for number in range(7)})
    confirm(run, visit)
    assert [slot.state for slot in run.planner.station(0).slots] == ["done"] * 7


def test_a_slow_picker_holds_up_no_order_that_another_station_could_serve():
    run, station, _ = at_station({"o1": {"A": 2}}, TWO_DOCKS, [(1, 1), (6, 1)])
    run.planner.commands.add_order("o2", {"C": 1})
    run.run_until(lambda: run.planner.station(1 - station).visits, 45)
    assert run.planner.station(1 - station).visits[0].pallet == "p2"


@pytest.mark.parametrize("slots", [0, 2])
def test_the_work_of_a_closed_station_goes_to_another(slots):
    run, station, _ = at_station({"o1": {"A": 2}}, TWO_DOCKS, station_slots=slots)
    run.obey(SetStation(station, True))
    run.run_for(2)
    other, visit = next_visit(run)
    assert other != station
    confirm(run, visit)
    done(run, 1)
    assert run.planner.station(station).closed


def test_orders_say_that_the_only_station_is_closed_and_go_on_once_it_opens():
    run = world_on(ONE_DOCK, [(1, 1)], STOCK, [{"A": 1}])
    run.obey(SetStation(0, True))
    run.kill("traffic_manager")
    run.start("traffic_manager")
    run.run_for(50)
    assert (reason(run, "o1"), run.fleet.idle) == ("closed: station 1 is closed", True)
    run.obey(SetStation(0, False))
    done(run, 1)


def test_an_order_that_is_begun_at_a_closed_station_waits_for_that_one():
    run, station, visit = at_station({"o1": {"A": 1, "C": 1}}, TWO_DOCKS, station_slots=1)
    confirm(run, visit)
    run.obey(SetStation(station, True))
    run.run_for(40)
    assert reason(run, "o1") == f"closed: station {station + 1} is closed"


def test_a_station_says_how_its_last_visits_ended_and_when_it_cannot_yet_know():
    run, _, first = at_station({"o1": {"A": 2}, "o2": {"C": 1}})
    confirm(run, first)
    _, second = next_visit(run)
    confirm(run, second, skipped=True)
    run.kill("task_planner")
    run.start("task_planner")
    assert run.planner.station(0).starting
    run.run_for(1)
    status = run.planner.station(0)
    ends = [(visit.job, visit.skipped, visit.lines) for visit in status.ended]
    assert ends == [(first.job, False, tuple(first.lines)), (second.job, True, ())]
    assert not status.starting


def test_a_station_says_who_closed_it_through_a_restart():
    run = world_on(TWO_DOCKS, [(1, 1)], STOCK)
    run.obey(SetStation(1, True, "the night shift"))
    run.obey(SetStation(0, True))
    run.kill("traffic_manager")
    run.start("traffic_manager")
    run.run_for(5)
    assert [run.planner.station(at).closed_by for at in (0, 1)] == ["", "the night shift"]


def test_a_floor_event_that_cannot_be_booked_is_set_aside_with_an_alert():
    run = world_on(ONE_DOCK, [(1, 1)], STOCK)
    first = run.planner.book.counts["floor_events"] + 1
    events = [
        FleetEvent(EventKind.PALLET_RECEIVED, first + at, pallet=pallet, contents={"N": count})
        for at, (pallet, count) in enumerate([("before", 1), ("bad", "many"), ("after", 2)])
    ]
    for _ in range(2):
        run.planner.receive(FloorEvents(events), run.now)
        run.kill("task_planner")
        run.start("task_planner")
    assert run.planner.book.stock.keys() == {"p1", "p2", "before", "after"}
    assert [(e.pallet, e.why.cause) for e in run.events("alert")] == [("bad", "command_failed")]
    assert [e.number for e in run.events()] == list(range(1, len(run.events()) + 1))
