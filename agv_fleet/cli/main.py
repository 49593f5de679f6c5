"""The `agv-fleet` command."""

import atexit
import gc
import io
import sys
from importlib import import_module

import click

from agv_fleet import __version__
from agv_fleet.cli.console import BAD_INPUT, FAILED, INTERRUPTED, complain
from agv_fleet.cli.exiting import exit_within
from agv_fleet.errors import FleetError, InputError
from agv_fleet.starting import start_quickly

_VERBS = {
    "plan": "Plan a scenario, without ROS.",
    "sim": "Run the control nodes with simulated AGVs.",
    "run": "Run the control nodes and the drivers of real vehicles.",
    "size": "Find how many AGVs a scenario needs, and its bottleneck.",
    "check": "Check a plan or a recorded run against the floor rules.",
    "check-driver": "Put a vehicle through the driver contract.",
    "inspect": "Show what was read from a scenario, and every problem.",
    "convert": "Convert a floor between map.csv and a drawing, or from another map.",
    "carry-over": "Make a stopped fleet's state folder fit an edited floor.",
    "generate": "Make a warehouse, with stock and orders.",
    "status": "Show a running fleet's AGVs, blocked cells and orders.",
    "order": "Add, cancel and list a running fleet's orders.",
    "stock": "List and correct a running fleet's stock, and bring in or move pallets.",
    "pick": "Confirm that a station is done with a pallet.",
    "station": "Show what to pick at a station, or close it for a break.",
    "events": "List a running fleet's picks, finished orders, stock changes and alerts.",
    "pause": "Stop the fleet, or one AGV, at the next cell.",
    "resume": "Let a paused fleet or AGV go on.",
    "block": "Keep AGVs out of cells.",
    "reopen": "Reopen cells that were blocked or flagged.",
    "agv": "Put an AGV into service, take it out, or send it to a cell.",
    "fault": "Make something happen to a simulated AGV.",
}
_MOST_PROBLEMS = 50
_SECONDS_TO_LEAVE_ROS = 3  # it takes a moment, or hangs for good: see nodes/runtime/membership.py


class _Verbs(click.Group):
    """Imports a verb only when it is used, so that `plan` needs no ROS and `--help` is quick."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_VERBS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_VERBS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _VERBS:
            return None
        command: click.Command = import_module(
            f"agv_fleet.cli.{cmd_name.replace('-', '_')}"
        ).command
        return command


@click.group(
    cls=_Verbs, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="agv-fleet")
def cli() -> None:
    """Plan and drive a fleet of AGVs in a goods-to-person warehouse.

    Exit status: 0 done, 1 an order unserved or a plan invalid, 2 bad input.
    """


def main() -> None:
    start_quickly()
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may be more than the locale can show
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # the last sweep would go through all of Numba, and free nothing
    status = run_command_line()
    if "rclpy" in sys.modules:
        exit_within(_SECONDS_TO_LEAVE_ROS, status)
    sys.exit(status)


def run_command_line() -> int:
    """Return the exit status."""
    try:
        return cli(prog_name="agv-fleet", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return INTERRUPTED
    except InputError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            complain("error", problem)
        if len(error.problems) > _MOST_PROBLEMS:
            complain("error", f"and {len(error.problems) - _MOST_PROBLEMS} more problems")
        return BAD_INPUT
    except FleetError as error:
        complain("error", str(error))
        return FAILED
