"""The numbered events, the listings, and requests that are carried out only once."""

import pytest
from support.small_worlds import ONE_DOCK, done, world_on

from agv_fleet.control.traffic_manager.commands.operator import SetPaused
from agv_fleet.errors import InputError, JournalError, NotFoundError, RepeatedRequestError
from agv_fleet.model.messages import FleetEvents
from agv_fleet.storage.request_log import RequestId


def world(orders=()):
    return world_on(ONE_DOCK, [(1, 1), (3, 1)], [{"A": 5}, {"B": 5}, {"A": 1, "B": 1}], orders)


def restart(run, name):
    run.kill(name)
    run.start(name)


def test_events_are_numbered_without_a_gap_and_account_for_all_stock():
    run, sent = world([{"A": 6}, {"B": 2}, {"Z": 1}]), []
    run.listeners.append(lambda m: sent.extend(m.events) if isinstance(m, FleetEvents) else None)
    done(run, 2)
    restart(run, "task_planner")
    run.planner.commands.change_stock("p2", {"B": 9}, add=False)
    run.planner.commands.cancel_order("o3")
    run.run_for(2)
    events = run.events()
    assert [event.number for event in events] == list(range(1, len(events) + 1))
    assert sent == events[-len(sent) :]
    left = sum(held.total() for held in run.planner.book.stock.values())
    assert 12 + sum(event.change for event in events) == left
    about = {(event.kind.value, event.order or event.pallet) for event in events}
    assert about >= {
        ("order_done", "o1"),
        ("pallet_emptied", "p1"),
        ("order_waiting", "o3"),
        ("order_cancelled", "o3"),
    }


def test_an_alert_that_comes_and_goes_while_the_task_planner_is_down_is_not_missed():
    run = world()
    run.kill("task_planner")
    run.agvs["a1"].silent_until = run.now + 10
    run.run_for(15)
    restart(run, "traffic_manager")
    run.start("task_planner")
    run.run_for(5)
    told = [(event.kind, event.agv, event.why.cause) for event in run.events()]
    assert told == [("alert", "a1", "silent"), ("alert_cleared", "a1", "silent")]
    assert run.journals["traffic_manager"].items("event") == []


def test_a_change_that_the_disk_refuses_leaves_no_event():
    run = world()
    run.set_disk_full("task_planner", True)
    with pytest.raises(JournalError):
        run.planner.commands.change_stock("p1", {"A": 1}, add=True)
    run.set_disk_full("task_planner", False)
    run.planner.commands.change_stock("p1", {"A": 2}, add=True)
    assert [(e.number, e.quantity, e.change) for e in run.events()] == [(1, 7, 2)]


def test_only_the_latest_events_are_kept(monkeypatch):
    for module in "order_book", "queries":
        monkeypatch.setattr(f"agv_fleet.control.task_planner.{module}.EVENTS_KEPT", 3)
    run = world()
    for _ in range(5):
        run.planner.commands.change_stock("p1", {"A": 1}, add=True)
    assert [event.number for event in run.events()] == [3, 4, 5]
    assert run.planner.queries.event_numbers == (3, 5)


def test_orders_and_stock_are_read_singly_and_by_the_page():
    run = world([{"B": 2}, {"Z": 1}, {"A": 1}])
    done(run, 2)
    queries = run.planner.queries
    order = queries.order("o1")
    assert (order.status.state, order.status.station, order.lines) == ("done", 1, {"B": 2})
    assert sum(pick.quantity for pick in order.picks) == 2
    assert [o.status.order for o in queries.orders("o1", 5)] == ["o2", "o3"]
    assert [o.status.why.cause for o in queries.orders("", 5, is_open=True)] == ["no_stock"]
    assert [p.pallet for p in queries.stock("p1", 1, "B")] == ["p2"]
    with pytest.raises(NotFoundError):
        queries.order("o4")


def test_stock_that_is_added_under_one_request_id_is_added_once():
    run = world()

    def add(digest):
        with run.planner.book.once(RequestId("r", digest)):
            run.planner.commands.change_stock("p1", {"A": 3}, add=True)

    run.set_disk_full("task_planner", True)
    with pytest.raises(JournalError):
        add("3 of A")
    run.set_disk_full("task_planner", False)
    add("3 of A")
    restart(run, "task_planner")
    with pytest.raises(RepeatedRequestError):
        add("3 of A")
    with pytest.raises(InputError, match="another request"):
        add("4 of A")
    assert run.planner.book.stock["p1"] == {"A": 8}


def test_a_late_repeat_does_not_undo_a_later_command_and_old_ids_are_forgotten(monkeypatch):
    monkeypatch.setattr("agv_fleet.storage.request_log.REQUESTS_KEPT", 2)
    run = world()
    run.manager.obey(SetPaused("", False), RequestId("resume", "d"))
    run.manager.obey(SetPaused("", True), RequestId("pause", "d"))
    restart(run, "traffic_manager")
    with pytest.raises(RepeatedRequestError):
        run.manager.obey(SetPaused("", False), RequestId("resume", "d"))
    assert run.manager.state.paused
    run.manager.obey(SetPaused("a1", True), RequestId("third", "d"))
    assert [name for name, _ in run.journals["traffic_manager"].items("request")] == [
        "pause",
        "third",
    ]
