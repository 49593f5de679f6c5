"""Orders the tests for xdist, so that both cores stay busy and no long test is left until last.

`--dist worksteal` gives each worker an equal run of the list. One that has finished takes from the
end of another's. So each run but the last starts with its share of the tests that wait on real
processes, longest first, and the last worker computes meanwhile.
"""

from collections import defaultdict

_USUAL_SECONDS = 8  # for a test of real processes with no `lasts` mark
_SHARING_SECONDS = 2  # for each test that shares a fleet or a browser with others


def in_lanes(tests, workers):
    groups, quick = defaultdict(list), []
    for test in tests:
        if _shares_a_fixture(test):  # kept together, or each worker would set it up
            groups[test.path].append(test)
        elif "domain" in test.fixturenames or test.get_closest_marker("lasts"):
            groups[test.nodeid].append(test)
        else:
            quick.append(test)

    lanes = [[] for _ in range(max(workers - 1, 1))]
    for group in sorted(groups.values(), key=_seconds, reverse=True):
        min(lanes, key=lambda lane: sum(map(_seconds, lane))).append(group)

    ordered = []
    for number, lane in enumerate(lanes):
        end = len(ordered) + (len(tests) - len(ordered)) // (workers - number)
        ordered += [test for group in lane for test in group]
        room = max(end - len(ordered), 0)
        ordered, quick = ordered + quick[:room], quick[room:]
    return ordered + quick


def _shares_a_fixture(test):
    scopes = {defined[-1].scope for defined in test._fixtureinfo.name2fixturedefs.values()}
    return "module" in scopes or "chromium" in test.fixturenames


def _seconds(group):
    marked = sum(mark.args[0] for test in group for mark in test.iter_markers("lasts"))
    return marked or _USUAL_SECONDS + _SHARING_SECONDS * (len(group) - 1)
