"""Colours, from Okabe and Ito's and Paul Tol's palettes for colour-blind readers."""

from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import Activity

CELLS = {
    CellKind.PATH: "#f7f8fa",
    CellKind.STORAGE: "#dfe3e8",
    CellKind.RESERVED: "#c5e4f6",
    CellKind.PILLAR: "#4a5360",
    CellKind.DOCK: "#f0e442",
    CellKind.REPLENISHMENT: "#e9d3e1",
    CellKind.RECYCLING: "#8fd3c0",
}
STATES = {
    "working": "#0072b2",
    "waiting": "#e69f00",
    "picking": "#009e73",
    "idle": "#77808c",
    "charging": "#56b4e9",
    "paused": "#cc79a7",
    "trouble": "#d55e00",
}
_GROUPS = {Activity.OUT_OF_SERVICE: "paused", Activity.STARTING: "idle"}
ZONES = "#77aadd", "#ee8866", "#44bb99", "#eedd88", "#ffaabb", "#99ddff", "#bbcc33", "#aaaa00"
# Of zones: darker than any AGV or cell, so that neither is taken for one.
OUTLINES = "#332288", "#882255", "#225522", "#666633", "#7a1fa2", "#663333", "#225555", "#000000"
PALLET, INK = "#a9865b", "#1d2430"


def state_group(state: Activity) -> str:
    """Return the key in STATES for an AGV's state."""
    return state.value if state.value in STATES else _GROUPS.get(state, "trouble")
