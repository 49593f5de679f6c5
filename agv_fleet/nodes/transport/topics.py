"""Every topic, with its type and its quality of service. Names are in the fleet's namespace."""

import hashlib
import re
from dataclasses import dataclass

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from agv_fleet.model import messages
from agv_fleet.model.messages import Zoning
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.nodes.runtime.namespaces import fleet_namespace

_LONGEST_NAME = 80


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, and kept for subscribers that come later."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )


def fresh(depth: int = 1) -> QoSProfile:
    """Reliable, but nothing from before the subscriber came."""
    return QoSProfile(
        depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.VOLATILE
    )


@dataclass(frozen=True)
class Topic:
    name: str
    qos: QoSProfile
    reader_qos: QoSProfile | None = None  # where it differs
    long_list: str = ""  # the field that may be sent as its changes, as in `long_lists.py`


TOPICS: dict[type, Topic] = {
    messages.JobList: Topic("fleet/jobs", latched(), long_list="jobs"),
    messages.OrderSummary: Topic("fleet/orders", latched()),
    messages.OrderProgress: Topic("fleet/order_progress", latched()),
    messages.Arrivals: Topic("fleet/arrivals", latched()),
    messages.PickResults: Topic("fleet/pick_results", latched(200)),  # a recorder needs each one
    messages.FleetEvents: Topic("fleet/events", latched(200)),
    messages.FloorEvents: Topic("fleet/floor_events", latched()),
    messages.Assignment: Topic("fleet/assignments", latched(), long_list="tasks"),
    Zoning: Topic("fleet/zones", latched(200)),
    Outlook: Topic("fleet/outlook", latched(), long_list="pallets"),
    messages.DockVisits: Topic("fleet/dock_visits", latched()),
    messages.PalletStates: Topic("fleet/pallets", latched(), long_list="pallets"),
    messages.FleetStatus: Topic("fleet/status", fresh()),  # also a sign of life
    messages.SolverReport: Topic("fleet/solver_reports", latched(10)),
    # All AGVs share this one, so a reader's queue must hold a few reports from each.
    AgvState: Topic("fleet/agv_states", latched(100), reader_qos=fresh(10_000)),
    AgvNotices: Topic("fleet/agv_notices", latched(), reader_qos=latched(10_000)),
    PathCommand: Topic("path_command", latched()),  # in the AGV's namespace
}


def agv_namespace(agv: str, fleet: str = "") -> str:
    """What ROS does not allow in a name is spelt in hex: `A-1` is `agv_A_x2d1`."""
    name = re.sub(
        rb"[^A-Za-z0-9_]|_(?=x)", lambda match: b"_x%02x" % match[0][0], agv.encode()
    ).decode()
    if len(name) > _LONGEST_NAME:
        name = "_xx" + hashlib.sha256(agv.encode()).hexdigest()[:32]
    return f"{fleet_namespace(fleet)}/agv_{name}"
