"""Works a virtual fleet's stations, as a screen or a program does."""

from agv_fleet.model.work import Pick


def waiting_visits(run, *, for_picker=False):
    """Return each station, counted from 0, with each visit there that is yet to be picked."""
    stations = range(len(run.scenario.floor.stations))
    statuses = (run.planner.station(at, for_picker=for_picker) for at in stations)
    return [(s.station - 1, visit) for s in statuses for visit in s.visits if not visit.booked]


def next_visit(run, *, for_picker=False):
    run.run_until(lambda: waiting_visits(run), 100)
    return waiting_visits(run, for_picker=for_picker)[0]


def confirm(run, visit, found=None, **more):
    shown = [Pick(line.order, line.sku, line.quantity) for line in visit.lines]
    return run.confirm_pick(visit.pallet, found or {}, job=visit.job, shown=shown, **more)
