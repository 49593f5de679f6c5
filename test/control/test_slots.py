"""A slot that a picker has filled is used again only once it is cleared. Others free themselves."""

import random
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest
from support.floors import draw, scenario_of
from support.small_worlds import ONE_DOCK, TWO_DOCKS, done, reason, world_on
from support.stations import confirm, next_visit, waiting_visits
from support.world import World

from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.control.task_planner.put_wall import PutWall
from agv_fleet.errors import InputError, JournalError, NotFoundError

STOCK = [{"A": 99, "B": 99}, {"C": 99}]
UNCLEARED = "no slot: station 1 waits for the slot of order {} to be cleared"


def site(orders, floor=ONE_DOCK, agvs=((1, 1),), **changes):
    run = world_on(floor, agvs, STOCK, **{"confirm_picks": True, "give_up_after": 200} | changes)
    for name, lines in orders.items():
        run.planner.commands.add_order(name, lines)
    return run


def pick_at_screen(run):
    station, visit = next_visit(run, for_picker=True)
    confirm(run, visit, keep_slots=True)
    return station, visit


def to_clear(run, station=0):
    return {slot.order: slot.slot for slot in run.planner.station(station).slots if slot.to_clear}


def restart_planner(run):
    run.kill("task_planner")
    run.start("task_planner")


@pytest.fixture
def full():
    """Both slots hold a complete order, and a third order has come."""
    run = site({"o1": {"A": 1}, "o2": {"B": 2}}, station_slots=2)
    pick_at_screen(run)
    run.planner.commands.add_order("o3", {"C": 1})
    run.run_for(30)
    return run


def test_an_order_waits_for_a_slot_to_be_cleared_and_says_so_through_a_restart(full):
    slots = to_clear(full)
    restart_planner(full)
    full.run_for(30)
    assert to_clear(full) == slots and sorted(slots.values()) == [1, 2]
    assert not full.planner.book.jobs
    assert reason(full, "o3") == full.words(full.planner.station(0).why) == UNCLEARED.format("o1")
    assert full.planner.commands.clear_slot(0, slots["o2"]) == {"o2": slots["o2"]}
    assert [(line.order, line.slot) for line in next_visit(full)[1].lines] == [("o3", slots["o2"])]
    assert not full.planner.station(0).why
    assert [(event.order, event.station) for event in full.events("slot_cleared")] == [("o2", 1)]


def test_one_event_stands_for_all_the_orders_that_wait_for_a_station(full):
    for number in range(4, 9):
        full.planner.commands.add_order(f"o{number}", {"C": 1})
    full.run_for(10)
    assert len(full.orders.waiting) == 6
    assert [event.order for event in full.events("order_waiting")] == ["o3"]


def test_a_late_or_mistaken_clearing_frees_nothing(full):
    clear, number = full.planner.commands.clear_slot, to_clear(full)["o1"]
    assert clear(0, order="o1") == {"o1": number}
    _, visit = next_visit(full)
    with pytest.raises(InputError, match=f"slot {number} holds order o3, which is still open"):
        clear(0, number)
    confirm(full, visit, keep_slots=True)
    assert clear(0, number, "o1") == {}
    for meant, words in (
        ((0, 3), "no slot 3"),
        ((1, 1), "no station 2"),
        ((0, 0, "x"), "no order x"),
    ):
        with pytest.raises(NotFoundError, match=words):
            clear(*meant)
    full.set_disk_full("task_planner", True)
    with pytest.raises(JournalError):
        clear(0, number)
    assert to_clear(full).keys() == {"o2", "o3"}


def test_slots_free_themselves_once_nobody_confirms_picks(full):
    full.settings = full.settings.changed(confirm_picks=False)
    restart_planner(full)
    done(full, 3)


@pytest.mark.parametrize("is_begun", [False, True])
def test_a_cancelled_order_keeps_the_slot_that_its_picker_was_shown(is_begun):
    run = site({"o1": {"A": 2, "C": 2}}, station_slots=1)
    _, visit = pick_at_screen(run) if is_begun else next_visit(run, for_picker=True)
    run.planner.commands.cancel_order("o1")
    run.planner.commands.add_order("o2", {"B": 1})
    for _ in range(40):
        run.tick()
        for _, other in waiting_visits(run, for_picker=True):
            assert not other.lines
            confirm(run, other, keep_slots=True)
    (slot,) = run.planner.station(0).slots
    assert slot.contents == ({visit.lines[0].sku: 2} if is_begun else {})
    assert (slot.state, reason(run, "o2")) == ("cancelled", UNCLEARED.format("o1"))


@pytest.mark.parametrize("is_watched", [False, True])
def test_slots_free_themselves_for_a_program_even_if_a_screen_looks_on(is_watched):
    run = site({f"o{n}": {"A": 1, "C": 1} for n in range(4)}, station_slots=1)
    _, visit = next_visit(run, for_picker=is_watched)
    run.planner.commands.cancel_order(visit.lines[0].order)
    while run.planner.book.orders:
        confirm(run, next_visit(run, for_picker=is_watched)[1])
    assert run.planner.book.counts["done"] == 3 and not to_clear(run)


def test_an_operator_who_sends_one_pallet_away_frees_no_slot_of_another():
    run = site({"o1": {"A": 1}, "o2": {"C": 1}}, "SSSC_\n....D\n....D\nr____", [(1, 1), (2, 1)])
    run.run_until(lambda: len(waiting_visits(run, for_picker=True)) == 2, 60)
    run.planner.commands.cancel_order("o1")
    run.confirm_pick("p2", {}, skipped=True)
    assert to_clear(run).keys() == {"o1"}


def test_with_no_limit_every_finished_order_stays_listed_in_a_slot_of_its_own():
    run = site({})
    for number in range(7):
        run.planner.commands.add_order(f"o{number}", {"A": 1})
        pick_at_screen(run)
    assert to_clear(run) == {f"o{number}": number + 1 for number in range(7)}


def test_each_part_of_a_split_order_says_where_the_rest_is():
    run = site({"o1": {"A": 1, "C": 2}}, TWO_DOCKS, [(1, 1), (6, 1)])
    run.run_until(lambda: len(waiting_visits(run)) == 2, 60)
    for station, visit in waiting_visits(run):
        assert visit.lines[0].other_stations == (1 - station,)
        confirm(run, visit, keep_slots=True)
    run.planner.commands.clear_slot(0, order="o1")
    (slot,) = run.planner.station(1).slots
    assert (slot.to_clear, slot.other_stations, len(slot.contents)) == (True, (0,), 1)


def started(state, drawing):
    pallets = {(1, 3): STOCK[0], (2, 3): STOCK[1]}
    scenario = scenario_of(drawing, [(1, 1)], pallets, [])
    return closing(World(scenario, state=state, records=False, confirm_picks=True, station_slots=1))


@pytest.mark.parametrize(
    ("edited", "moved", "slots"),
    [
        (ONE_DOCK.replace("r____", "r_D__"), {}, [{}, {"o1": 1}]),
        (ONE_DOCK.replace("D", "_").replace("r____", "r_D__"), {0: 0}, [{"o1": 1}]),
    ],
    ids=["renumbered", "moved by hand"],
)
def test_a_slot_stays_uncleared_through_a_carry_over(tmp_path, edited, moved, slots):
    with started(tmp_path, ONE_DOCK) as run:
        run.planner.commands.add_order("o1", {"A": 2})
        pick_at_screen(run)
        run.run_for(20)
    carry_over(tmp_path, replace(run.scenario, floor=draw(edited)), by_hand=ByHand(stations=moved))
    with started(tmp_path, edited) as run:
        assert [to_clear(run, station) for station in range(len(slots))] == slots
        assert run.planner.station(len(slots) - 1).slots[0].contents == {"A": 2}


def test_a_released_journal_keeps_its_numbers_and_has_nothing_to_clear():
    wall = PutWall.from_row({"taken": [[0, "open", 2]], "freed": [[0, "done", 1]]})
    assert (wall.taken, wall.freed) == ({(0, "open"): 2}, {(0, "done"): 1})
    assert not wall.to_clear(["open"])


def test_joined_stations_keep_every_slot_that_holds_goods():
    taken = {(0, "a"): 1, (1, "b"): 1, (1, "c"): 2, (2, "gone"): 1}
    wall = PutWall(taken, filled=frozenset(taken)).carried_over([0, 0, -1].__getitem__)
    assert wall.taken == {(0, "a"): 1, (0, "c"): 2, (0, "b"): 3}
    assert PutWall.from_row(wall.to_row()).to_clear(()) == list(wall.taken)


@pytest.mark.parametrize(("seed", "slots"), [(0, 0), (1, 1), (2, 2), (3, 2), (4, 3)])
def test_no_slot_ever_holds_the_goods_of_two_orders(seed, slots):
    """The pickers put goods away as soon as they see a line, and keep their own record of it."""
    rng, run = random.Random(seed), site({}, TWO_DOCKS, [(1, 1), (6, 1)], station_slots=slots)
    holds, cleared = {}, Counter()
    for tick in range(2000):
        commands, orders = run.planner.commands, run.planner.book.orders
        if tick >= 250 and not (orders or holds):
            break
        if tick < 250 and rng.random() < 0.1:
            commands.add_order(f"o{tick}", dict.fromkeys(rng.sample("ABC", rng.randint(1, 2)), 1))
        if orders and rng.random() < 0.02:
            commands.cancel_order(rng.choice(list(orders)))
        for station, visit in waiting_visits(run, for_picker=True):
            for line in visit.lines:
                assert 1 <= line.slot <= (slots or line.slot)
                assert holds.setdefault((station, line.slot), line.order) == line.order
            if rng.random() < 0.3:
                confirm(run, visit, keep_slots=True)
        for station in range(2):
            for slot in run.planner.station(station).slots:
                if slot.to_clear and rng.random() < 0.05:
                    commands.clear_slot(station, slot.slot, slot.order)
                    assert holds.pop((station, slot.slot)) == slot.order
                    cleared[slot.state] += 1
        if rng.random() < 0.01:
            restart_planner(run)
        run.tick()
    assert not (run.planner.book.orders or holds) and cleared["done"] >= 10
