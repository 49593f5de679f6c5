"""The warehouses of the fault runs: tight ones drawn as text, open halls, and pod sites."""

from dataclasses import replace

from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from support.faults.pod_site import pod_floor
from support.floors import draw, scenario_of

DRAWN = {
    "one dock": "PSSSSC_\n......D\n......_\n_rr____",
    "one lane": "_SSSSSSC_\nD.......D\n_rSSSSrP_",
    "one lane and one dock": "_SSSSSC_\n.......D\n_r_SS_P_",
    "a ring": "_SSSSSSC_\n........_\n.######.D\n........_\nrr_SS_PP_",
    "a one-way loop": "_SSSS__\n>>>>>v_\n^####vD\n^<<<<<D\n_CPrr__",
    "a dock in the lane": "_SSSSS_\n>>>>>>v\n^#####v\n^<<D<<<\n_C__Pr_",
    "a queue": "___SSSSC_\nv<<<<<<<<\nD_vSSSS#^\n>>>>>>>>^\n___rrP_r_",
    "two stations": "_SSSSSSSSC_\nD.........D\nD.........D\n_rrPSS__CP_",
}


def warehouse(rng, is_large):
    """Return the name of a kind of floor, and a scenario on it."""
    if is_large:
        agvs = rng.randint(101, 120)
        if rng.random() < 0.5:
            return "large hall", _hall(rng, agvs, agvs)
        floor = pod_floor(rng, 9, 5, 5, 5, both_sides=True)
        return "large pod site", _stocked(rng, floor, agvs, agvs, 0.85, skus=200)
    kind = rng.random()
    if kind < 0.4:
        name = rng.choice(sorted(DRAWN))
        counts = rng.randint(1, 4), rng.randint(1, 5)
        fill, skus = rng.choice([0.7, 1]), rng.randint(2, 6)
        return name, _stocked(rng, draw(DRAWN[name]), *counts, fill, skus=skus)
    if kind < 0.75:
        rows, columns = rng.choice([(1, 1), (1, 3), (1, 3), (3, 1), (3, 3)])
        shape = rows, columns, rng.randint(3, 4), rng.randint(2, 5)
        floor = pod_floor(rng, *shape, both_sides=rng.random() < 0.3)
        agvs = rng.randint(2, min(12, 3 + 2 * rows * columns))
        orders, fill = rng.randint(agvs, 2 * agvs), rng.choice([0.7, 0.85, 1])
        return "pod site", _stocked(rng, floor, agvs, orders, fill, skus=3 * agvs)
    agvs = rng.randint(2, 8) if kind < 0.97 else rng.randint(9, 40)
    return "hall", _hall(rng, agvs, rng.randint(1, 4 + agvs))


def _stocked(rng, floor, agvs, orders, fill, *, skus):
    cells = floor.cells_of(CellKind.STORAGE)
    held = {
        floor.point(cell): (f"S{rng.randrange(skus)}", rng.randint(2, 12))
        for cell in rng.sample(cells, int(fill * len(cells)))
    }
    wanted = [{sku: rng.randint(1, 4)} for sku, _ in rng.choices(list(held.values()), k=orders)]
    starts = map(floor.point, rng.sample(floor.cells_of(CellKind.PATH), agvs))
    return scenario_of(floor, starts, {at: dict([line]) for at, line in held.items()}, wanted)


def _hall(rng, agvs, orders):
    """In half of them, every storage cell starts full."""
    size = {"width": rng.randint(13, 16) + agvs // 4, "height": rng.randint(10, 12) + agvs // 6}
    made = generate(**size, replenishment=True, agvs=agvs, orders=orders, seed=rng.getrandbits(30))
    taken = {pallet.cell for pallet in made.pallets.values()}
    spare = sorted(set(made.floor.cells_of(CellKind.STORAGE)) - taken) if rng.random() < 0.5 else []
    first = next(iter(made.pallets.values()))
    return replace(
        made, pallets=made.pallets | {f"X{cell}": replace(first, cell=cell) for cell in spare}
    )
