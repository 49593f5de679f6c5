"""A sample of the seeded fault runs, and proof that their checks can fail.

`python benchmarks/faults.py --seed N` tells the story of a run, and `faults.py 10000` runs more.
"""

import re

import pytest
from support.faults.breach import BreachError
from support.faults.planted import PLANTED
from support.faults.run import FaultRun

# By seed, the only events of its storm. 83, 130 and 10 meet a restart with a queue at the dock, a
# twin, and a power cut with a silent AGV.
RUNS = dict.fromkeys(range(40), ())
RUNS |= {
    83: ("restart_fleet", "add_order"),
    130: (),
    10: ("power_cut", "add_order", "change_order"),
}
# A pallet on a queue's dock while cells are closed: by a twin, a failed lift, and an operator.
RUNS |= dict.fromkeys((534, 763, 924), ())
# The fleet's faults that are not yet mended. Any change of the fleet deals each seed a new run.
KNOWN_FAULTS = {765: "after older copies, a pallet that was put away is called lost"}
RUNS |= dict.fromkeys(KNOWN_FAULTS, ())


def marked(seed):
    if seed not in KNOWN_FAULTS:
        return seed
    mark = pytest.mark.xfail(strict=True, raises=BreachError, reason=KNOWN_FAULTS[seed])
    return pytest.param(seed, marks=mark)


@pytest.mark.parametrize("seed", [marked(seed) for seed in RUNS])
def test_a_run_with_faults_ends_well(seed):
    FaultRun(seed, RUNS[seed]).run()


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_caught(fault):
    plant, complaint, arguments = PLANTED[fault]
    complaints = []
    for seed in range(30):  # not every run meets the fault
        plant(run := FaultRun(seed, **arguments))
        try:
            run.run()
        except BreachError as breach:
            if re.search(complaint, breach.kind):
                return
            complaints.append(breach.kind)
    pytest.fail(f"no run complained of it, but only of {complaints}")
