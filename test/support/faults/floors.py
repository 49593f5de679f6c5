"""The warehouses of the fault runs: generated ones, and tight ones drawn by hand."""

from dataclasses import replace

from agv_fleet.warehouse.floor import CellKind
from agv_fleet.warehouse.generator import generate
from support.floors import draw, scenario_of

DRAWN = {
    "one dock": "PSSSSC_\n......D\n......_\n_rr____",
    "one lane": "_SSSSSSC_\nD.......D\n_rSSSSrP_",
    "one lane and one dock": "_SSSSSC_\n.......D\n_r_SS_P_",
    "a ring": "_SSSSSSC_\n........_\n.######.D\n........_\nrr_SS_PP_",
    "a one-way loop": "_SSSS__\n>>>>>v_\n^####vD\n^<<<<<D\n_CPrr__",
    "a dock in the lane": "_SSSSS_\n>>>>>>v\n^#####v\n^<<D<<<\n_C__Pr_",
    "two stations": "_SSSSSSSSC_\nD.........D\nD.........D\n_rrPSS__CP_",
}


def warehouse(rng, replenishment):
    """Half of them have no spare place: every storage cell starts full."""
    is_full, kind = rng.random() < 0.5, rng.random()
    if kind < 0.6:
        floor = draw(DRAWN[rng.choice(sorted(DRAWN))].replace("P", "P" if replenishment else "_"))
        cells = floor.cells_of(CellKind.STORAGE)
        cells = cells if is_full else rng.sample(cells, len(cells) - 2)
        skus = "ABCDEF"[: rng.randint(2, 6)]
        pallets = {floor.point(cell): {rng.choice(skus): rng.randint(2, 12)} for cell in cells}
        agvs = rng.sample(floor.cells_of(CellKind.PATH), rng.randint(1, 4))
        orders = [{rng.choice(skus): rng.randint(1, 6)} for _ in range(rng.randint(1, 5))]
        return scenario_of(floor, list(map(floor.point, agvs)), pallets, orders)
    agvs = rng.randint(2, 8) if kind < 0.94 else rng.randint(9, 40)
    size = {"width": rng.randint(13, 16) + agvs // 4, "height": rng.randint(10, 12) + agvs // 6}
    made = generate(
        **size,
        replenishment=replenishment,
        agvs=agvs,
        orders=rng.randint(1, 4 + agvs),
        seed=rng.getrandbits(30),
    )
    taken = {pallet.cell for pallet in made.pallets.values()}
    spare = sorted(set(made.floor.cells_of(CellKind.STORAGE)) - taken) if is_full else []
    first = next(iter(made.pallets.values()))
    return replace(
        made, pallets=made.pallets | {f"X{cell}": replace(first, cell=cell) for cell in spare}
    )
