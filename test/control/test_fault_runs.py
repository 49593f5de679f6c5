"""A sample of the seeded fault runs, and proof that their checks can fail.

`python benchmarks/faults.py --seed N` tells the story of a run, and `faults.py 10000` runs more.
"""

import re

import pytest
from support.faults.breach import BreachError
from support.faults.planted import PLANTED
from support.faults.run import FaultRun

SEEDS = range(40)
# The fleet's faults that are not yet mended. Any change of the fleet deals each seed a new run.
KNOWN_FAULTS = {19: "an AGV that is sent off its charger never charges again"}


def marked(seed):
    if seed not in KNOWN_FAULTS:
        return seed
    return pytest.param(seed, marks=pytest.mark.xfail(strict=True, reason=KNOWN_FAULTS[seed]))


@pytest.mark.parametrize("seed", [marked(seed) for seed in SEEDS])
def test_a_run_with_faults_ends_well(seed):
    FaultRun(seed).run()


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
