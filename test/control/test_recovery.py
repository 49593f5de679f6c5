"""A fleet that starts from its journals believes nothing that its AGVs have not confirmed."""

import math
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace

import pytest
from support.floors import small_warehouse
from support.judging import assert_valid
from support.world import World

from agv_fleet import InputError
from agv_fleet.control.traffic_manager.commands import operator
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import Assignment
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import Action, PathCommand
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.state_folder import network_file_system

WAREHOUSE = generate(width=20, height=14, agvs=5, orders=25, seed=2)
MANAGER = "traffic_manager"


def copy_of(journal):
    copy = Journal()
    journal._database.backup(copy._database)
    return copy


def restart_from(world, journal):
    world.kill(MANAGER)
    world.journals[MANAGER] = journal
    world.start(MANAGER)


def released_to(world):
    """Return a list that fills with each step that is released from now on, and its AGV."""
    steps = []
    world.listeners.append(
        lambda sent: (
            isinstance(sent, PathCommand) and steps.extend((sent.agv, step) for step in sent.steps)
        )
    )
    return steps


def alerts(world):
    return [(alert.cause, alert.agv) for alert in world.fleet.alerts]


@pytest.fixture
def behind():
    """A fleet whose journal lacks its last few moves, and the AGV that has since gone silent."""
    world = World(WAREHOUSE)
    world.run_for(8)
    old, before = copy_of(world.journals[MANAGER]), {n: a.feed.cell for n, a in world.agvs.items()}
    world.run_for(7)
    name = next(n for n, agv in world.agvs.items() if agv.feed.cell != before[n])
    world.agvs[name].silent_until = world.agvs[name].stalled_until = math.inf
    restart_from(world, old)
    return world, name


def test_nothing_is_released_until_a_silent_agv_answers(behind):
    world, name = behind
    steps = released_to(world)
    world.run_for(40)
    assert steps == []
    assert (Cause.AGV_NOT_FOUND, name) in alerts(world)
    assert not world.fleet.idle
    world.agvs[name].silent_until = world.agvs[name].stalled_until = 0
    world.run_until(lambda: steps, 20)
    assert (Cause.AGV_NOT_FOUND, name) not in alerts(world)


def test_the_others_go_round_an_agv_that_an_operator_has_located(behind):
    world, name = behind
    steps, cell = released_to(world), world.agvs[name].feed.cell
    world.run_for(10)
    world.obey(operator.LocateAgv(name, cell))
    world.run_for(150)
    assert len(steps) > 100
    assert cell not in {step.cell for _, step in steps}
    assert world.status(name).cell == cell
    other = next(agv for agv in world.agvs if agv != name)
    with pytest.raises(InputError, match="itself reports"):
        world.obey(operator.LocateAgv(other, cell))


def test_a_journal_that_is_behind_is_an_alert_until_the_fleet_is_resumed(behind):
    world, _ = behind
    world.run_for(3)
    assert Cause.JOURNAL_BEHIND in dict(alerts(world))
    world.set_paused("", False)
    world.run_for(1)
    assert Cause.JOURNAL_BEHIND not in dict(alerts(world))


def test_steps_that_the_journal_lost_are_kept_clear_until_their_agv_drops_them():
    world = World(WAREHOUSE)
    world.run_for(2)
    old = copy_of(world.journals[MANAGER])
    world.run_for(8)
    world.run_until(lambda: any(len(agv.feed.steps) > 2 for agv in world.agvs.values()), 30)
    name, agv = next((n, a) for n, a in world.agvs.items() if len(a.feed.steps) > 2)
    agv.stalled_until, agv.feed.halts_between_steps = math.inf, False  # so it answers no recall
    held = {step.cell for step in agv.feed.steps}
    restart_from(world, old)
    steps = released_to(world)
    world.run_for(150)
    assert steps
    assert held.isdisjoint(step.cell for _, step in steps)
    assert world.status(name).why.cause == Cause.RECALL_UNANSWERED


@pytest.mark.parametrize("ticks", range(10, 70, 6))
def test_a_power_cut_loses_no_pallet(ticks):
    world = World(WAREHOUSE)
    journal, synced = world.journals[MANAGER], []
    write = journal.write_durably
    journal.write_durably = lambda changes: (write(changes), synced.append(copy_of(journal)))
    world.run_for(ticks)
    restart_from(world, synced[-1])
    world.run_until_done()
    assert_valid(WAREHOUSE, world.recorder.plan())


def test_the_traffic_managers_own_pause_is_not_blamed_on_the_agvs():
    world = World(WAREHOUSE)
    world.run_for(10)
    manager = world.controllers.pop(MANAGER)
    world.run_for(60)
    world.controllers[MANAGER] = manager
    manager.poll(world.now)
    world.answer_now()
    world.run_until_done(always=lambda: not world.fleet.alerts)
    assert world.events("alert") == []


def test_an_assignment_that_breaks_its_own_limits_is_refused_with_an_alert():
    world = World(small_warehouse())
    deliver, is_spoilt = world._deliver, True

    def spoil(name, message):
        if is_spoilt and isinstance(message, Assignment):
            message = replace(message, tasks=[replace(t, agvs=("nobody",)) for t in message.tasks])
        deliver(name, message)

    world._deliver, steps = spoil, released_to(world)
    world.run_until(lambda: world.fleet and Cause.ROUTES_REFUSED in dict(alerts(world)), 10)
    assert not any(step.action == Action.LIFT for _, step in steps)
    is_spoilt = False
    world.run_until(lambda: world.orders.done == 3, 200)
    assert alerts(world) == []


def test_a_journalled_command_that_fails_is_set_aside_with_an_alert():
    world = World(small_warehouse())
    world.run_for(3)
    world.kill(MANAGER)
    row = {"name": "SetPaused", "fields": {"agv": "nobody", "paused": True}}
    world.journals[MANAGER].write({("meta", "command"): row})
    world.start(MANAGER)
    assert world.journals[MANAGER].get("meta", "command") is None
    world.run_until_done()
    (alert,) = world.fleet.alerts
    assert (world.orders.done, alert.cause) == (3, Cause.COMMAND_FAILED)
    assert "nobody" in alert.note


def test_a_removed_agvs_pallet_is_an_alert_until_it_is_placed():
    world = World(small_warehouse([{"B": 1}], agvs=[(0, 2)]))
    world.run_until(lambda: world.agvs["a1"].feed.pallet and world.status("a1").pallet, 30)
    del world.agvs["a1"]
    world.run_until(lambda: world.status("a1").state == "lost", 30)
    world.remove_agv("a1")
    restart_from(world, world.journals[MANAGER])
    world.run_for(3)
    assert [(a.cause, a.pallet) for a in world.fleet.alerts] == [(Cause.PALLET_OFF_FLOOR, "p2")]
    world.set_blocked([home := world.scenario.pallets["p2"].cell], True)
    world.add_pallet("p2", home)
    world.run_for(1)
    assert world.fleet.alerts == []


@pytest.mark.parametrize("statements", [1, 2])
def test_a_journal_whose_writer_died_in_a_checkpoint_opens(tmp_path, statements):
    live, left = tmp_path / "live", tmp_path / "left"
    with closing(World(small_warehouse(), state=live)) as world:
        world.run_until(lambda: world.orders and world.orders.done, 100)
        for journal in world.journals.values():
            for statement in ("PRAGMA application_id = 1", "PRAGMA wal_checkpoint")[:statements]:
                journal._database.execute(statement)
        shutil.copytree(live, left)
        done = world.orders.done
    for path in left.glob("*.sqlite"):  # as someone does who looks into it
        with closing(sqlite3.connect(path)) as database, suppress(sqlite3.Error):
            database.execute("SELECT count(*) FROM records")
    with closing(World(small_warehouse(), state=left)) as world:
        world.run_for(1)
        assert world.orders.done == done
        world.run_until(lambda: world.orders.done == 3, 200)


def test_journals_that_were_copied_without_their_wal_files_give_a_warning(tmp_path, caplog):
    live, copy = tmp_path / "live", tmp_path / "copy"
    World(small_warehouse(), state=live).close()
    with closing(World(small_warehouse(), state=live)) as world:
        world.run_for(3)
        shutil.copytree(live, copy, ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    assert "latest changes" not in caplog.text
    World(small_warehouse(), state=copy).close()
    assert "task_planner.sqlite may lack its latest changes" in caplog.text


def test_a_network_file_system_is_told_from_a_local_disk(tmp_path):
    mounts = tmp_path / "mounts"
    mounts.write_text(
        "/dev/vda / ext4 rw 0 0\n"
        f"nas:/fleet {tmp_path}/our\\040share nfs4 rw 0 0\n"
        f"/dev/vdb {tmp_path}/our\\040share/disk xfs rw 0 0\n"
    )
    assert network_file_system(tmp_path / "our share" / "state", mounts) == "nfs4"
    assert network_file_system(tmp_path / "our share" / "disk" / "state", mounts) == ""
    assert network_file_system(tmp_path / "state", mounts) == ""
