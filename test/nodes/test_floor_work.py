"""A picker's and a restocker's work from the command line, against one live fleet."""

import pytest
from click.testing import CliRunner
from support.floors import scenario_of
from support.processes import PATIENCE, QUICK, wait_for

from agv_fleet.cli.main import cli
from agv_fleet.errors import InputError
from agv_fleet.model.messages import FleetEvents

FLOOR = "_SSSS_C\nP.....D\nP....._\n_r__r__"


def say(words):
    """Run a verb in this process, and return its output with single spaces."""
    arguments = [*words.split(), "--timeout", str(PATIENCE)]
    result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def until(words, expected):
    return wait_for(
        lambda: expected in (output := say(words)) and output, f"{expected} from {words}"
    )


@pytest.mark.lasts(15)
def test_stock_comes_in_is_picked_and_is_counted(processes, client):
    folder = processes.saved(scenario_of(FLOOR, [(2, 1), (4, 1)], {(1, 3): {"A": 5}}, []))
    processes.cli("sim", folder, *QUICK, "--keep-running", "--confirm-picks", "--station-slots", 2)
    assert "will be stored" in say("stock receive new 0,2 BOLT:9")
    say("order add o1 BOLT:4")
    assert "BOLT 4 o1 1 completes it" in until("station show 1", "is to be picked")
    assert "1 open new" in say("status")
    with pytest.raises(InputError, match="not 99"):
        say("pick new --visit 99")
    say("order add o2 BOLT:2")
    printed = until("station show 1", "--line o2 BOLT:2").partition("these: agv-fleet ")[2]
    say("order cancel o2")
    answer = say(printed.partition(" Slot")[0])
    assert "booked: 4 BOLT for order o1 Put back 2 BOLT: order o2" in answer
    assert "1 o1 done BOLT:4" in say("station show 1")
    assert "slot 1 of station 1 is cleared of order o1" in say("station clear 1 --order o1")
    assert "nothing to clear" in say("station clear 1 1")
    assert "station 1 is closed" in say("station close 1 --by maintenance")
    until("station show", "1 closed")
    assert "closed by maintenance" in say("station show 1")

    assert "brought to (0,2)" in say("stock call p1")
    until("stock list p1", "p1 0,2 A:5")
    say("stock set p1 A:3")
    for _ in range(2):
        say("stock add p1 A:4 --key note-1")
    assert "A:7" in say("stock list p1")
    say("stock store p1")
    say("agv send a1 4,0")
    until("events", "agv_arrived AGV a1, cell 4,0")
    assert "new" in (listed := say("stock list --sku BOLT"))
    assert "BOLT:5" in listed and "p1" not in listed
    told = say("events --after 0")
    assert "pick order o1, pallet new, SKU BOLT -4, station 1" in told
    assert "stock_changed pallet p1, SKU A -2" in told
    with pytest.raises(InputError, match="the latest event is"):
        say("events --after 9999")
    assert client.next_message(FleetEvents, PATIENCE).events[0].number >= 1
