"""Finds what will keep a scenario from running well: what is cut off, short, or too narrow."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from agv_fleet.compute.arrays import NONE
from agv_fleet.formats.findings import Findings
from agv_fleet.model.layout.distances import hub_field, measure
from agv_fleet.model.layout.floor import LOADED, CellKind
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, build_roads
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.words import in_words
from agv_fleet.solvers.pallets.admission import admit
from agv_fleet.solvers.pallets.reach import find_reach

_AGVS_PER_DOCK = 4
_CROWDED = 0.25  # AGVs for each cell of lane
_CUT_OFF_SHARE = 0.2  # of the storage, behind one cell
_MOST_NECKS = 5
_NO_RECYCLING = (
    "the floor has no recycling cell, so no pallet can be emptied: "
    "add one, or set keep_empty_pallets"
)


class Inspection:
    """Adds to the findings from reading the files, so that each problem has its file and line."""

    def __init__(self, scenario: Scenario, findings: Findings, settings: Settings) -> None:
        self._scenario, self._findings, self._floor = scenario, findings, scenario.floor
        self._outlook = Outlook.at_start(scenario)
        self._roads = build_roads(self._floor, passages=self._outlook.passages)
        self._distances = measure(self._floor, self._roads)
        self._reach = find_reach(self._floor, self._outlook, self._roads, self._distances)
        self._recycles = not settings.keep_empty_pallets
        if not self._recycles:
            self._reach = replace(self._reach, may_empty=self._reach.fetchable)
        self.problems: list[str] = []
        self.bottlenecks: list[str] = []
        # Where rows were refused, whatever needs them would only repeat that error.
        if "agvs" in findings.partial:
            self._reach = replace(self._reach, served=self._reach.fetchable)
        if "map" not in findings.partial:
            self.problems += self._cut_off()
            self.problems += () if "pallets" in findings.partial else self._unmet_orders()
            self.bottlenecks += self._bottlenecks()

    def _at(self, kind: str, name: str, problem: str) -> str:
        where = self._findings.sources.get((kind, name)) or self._findings.sources.get(
            ("file", "map"), "map"
        )
        return f"{where}: {problem}"

    def _at_cell(self, cell: int, problem: str) -> str:
        label = self._floor.label(cell)
        return self._at("cell", label, problem.format(label))

    def _cut_off(self) -> Iterator[str]:
        scenario, floor, reach = self._scenario, self._floor, self._reach
        storage, recycling = floor.cells_of(CellKind.STORAGE), floor.cells_of(CellKind.RECYCLING)
        if not floor.stations:
            yield self._at("file", "map", "the floor has no picking dock")
        if self._recycles and not recycling:
            yield self._at("file", "map", _NO_RECYCLING)
        for dock in floor.cells_of(CellKind.DOCK):
            inward, onward = (
                hub_field(self._distances, dock, way, LOADED) < FAR for way in (BACKWARD, FORWARD)
            )
            if not (inward & onward)[storage].any():
                yield self._at_cell(dock, "no pallet can get to the dock at {} and back")
            elif self._recycles and recycling and not onward[recycling].any():
                yield self._at_cell(
                    dock, "there is no way to recycling, and back out, from the dock at {}"
                )
        for name, pallet in scenario.pallets.items():
            place = f"pallet {name} at {floor.label(pallet.cell)}"
            if floor.stations and not reach.fetchable[pallet.cell]:
                yield self._at("pallet", name, f"{place} cannot get to a dock and back")
            elif floor.stations and not reach.served[pallet.cell]:
                yield self._at("pallet", name, f"no AGV can get to {place}")
        for name, cell in scenario.agvs.items():
            if floor.stations and self._roads.region[cell] == NONE:
                yield self._at(
                    "AGV", name, f"AGV {name} at {floor.label(cell)} has no way to a dock"
                )

    def _unmet_orders(self) -> Iterator[str]:
        scenario = self._scenario
        stock = {name: pallet.contents for name, pallet in scenario.pallets.items()}
        cells = {name: pallet.cell for name, pallet in scenario.pallets.items()}
        known = {sku for contents in stock.values() for sku in contents}
        for name, reason in admit(scenario.orders, stock, cells, self._reach).refused.items():
            unknown = ", ".join(sku for sku in scenario.orders[name] if sku not in known)
            cause = in_words(reason, self._floor)
            if unknown:
                cause = f"unknown SKU {unknown}, which no pallet holds"
            yield self._at("order", name, f"order {name} cannot be met: {cause}")

    def _bottlenecks(self) -> Iterator[str]:
        floor, agvs = self._floor, len(self._scenario.agvs)
        docks, lanes = len(floor.cells_of(CellKind.DOCK)), len(floor.cells_of(CellKind.PATH))
        if 0 < docks < agvs / _AGVS_PER_DOCK:
            yield f"{agvs} AGVs share {docks} dock(s), and will queue for them"
        if agvs > max(1, lanes * _CROWDED):
            yield f"{agvs} AGVs share {lanes} path cells, and will often wait for each other"
        for passage in sorted(self._outlook.passages):
            if floor.kind(passage) == CellKind.DOCK:
                yield f"the dock at {floor.label(passage)} lies in a lane, and shuts it in picking"
        necks = self._necks() if agvs > 1 else Counter()
        for cell, behind in necks.most_common(_MOST_NECKS):
            yield f"{behind} storage cells can reach a dock only through {floor.label(cell)}"
        if len(necks) > _MOST_NECKS:
            yield f"and {len(necks) - _MOST_NECKS} more cells are such necks"

    def _necks(self) -> Counter[int]:
        """Count the storage cells that each lane cell parts from all docks."""
        floor, roads, every_dock = self._floor, self._roads, NONE
        graph = nx.DiGraph((every_dock, dock) for dock in floor.cells_of(CellKind.DOCK))
        for cell, behind in enumerate(roads.arcs[BACKWARD, LOADED].tolist()):
            if roads.through[LOADED, cell] or floor.kinds[cell] == CellKind.DOCK:
                graph.add_edges_from((cell, start) for start in behind if start != NONE)
        gates = nx.immediate_dominators(graph, every_dock) if graph else {}
        storage = floor.cells_of(CellKind.STORAGE)
        behind_gate: Counter[int] = Counter()
        for cell in storage:
            while (cell := gates.get(cell, every_dock)) != every_dock:
                behind_gate[cell] += 1
        least = max(3, _CUT_OFF_SHARE * len(storage))
        return Counter(
            {c: n for c, n in behind_gate.items() if n >= least and floor.kinds[c] != CellKind.DOCK}
        )
