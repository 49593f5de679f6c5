"""What goes wrong with the computers. Each function in `EVENTS` is one fault."""

from support.faults.computers import MANAGER, PLANNER
from support.faults.floor_faults import restart_agv, silence
from support.faults.links import LATEST_SECONDS

_NODES = PLANNER, "dispatcher", MANAGER
_OLDEST_COPY_SECONDS = 20


def _stop(storm, nodes, seconds):
    world = storm.world
    for node in nodes:
        if node in world.controllers:
            storm.truth.tell(f"  the {node} stops for {seconds:.1f} s")
            world.kill(node)
            storm.later(seconds + storm.rng.random(), _start, storm, node)


def _stop_all(storm, seconds):
    """The vehicles' drivers mostly run on the same computer, and so start again too."""
    _stop(storm, _NODES, seconds)
    if storm.rng.random() < 0.6:
        storm.truth.tell("  and so do the drivers")
        for agv in list(storm.truth.agvs.values()):
            restart_agv(storm, agv)


def _start(storm, node):
    storm.truth.tell(f"the {node} starts")
    storm.world.start(node)
    if node == MANAGER and storm.rng.random() < 0.7:
        storm.later(storm.rng.uniform(8, 30), _locate_agvs, storm)


def _locate_agvs(storm):
    """An operator walks to each AGV that the fleet waits for, and finds it with nothing to do."""
    truth = storm.truth
    for name in sorted(truth.links.unheard & truth.agvs.keys()):
        agv = truth.agvs[name]
        if agv.silent_until > storm.world.now + 1 and not agv.feed.steps:
            storm.desk.locate_agv(name)


def kill_node(storm):
    rng = storm.rng
    storm.later(rng.random(), _stop, storm, [rng.choice(_NODES)], rng.uniform(0.1, 12))


def restart_fleet(storm):
    """Half of the time it comes at the worst moment: while a load queues for a dock."""
    truth, rng = storm.truth, storm.rng
    waits = rng.random() < 0.5

    def is_due():
        ahead = (truth.floor.exits(agv.feed.cell) for agv in truth.carried().values())
        return not waits or any(cell in truth.unconfirmed for cells in ahead for cell in cells)

    storm.once(is_due, storm.later, rng.random(), _stop_all, storm, rng.uniform(0.1, 12))


def hang_node(storm):
    world, rng = storm.world, storm.rng
    if world.is_up(node := rng.choice([*_NODES, MANAGER])):
        storm.truth.tell(f"  the {node} hangs")
        world.hung[node] = calls = []
        storm.later(rng.uniform(3, 30), _end_hang, storm, node, calls)


def _end_hang(storm, node, calls):
    if storm.world.hung.get(node) is not calls:
        return
    if storm.rng.random() < 0.3:
        _stop(storm, [node], 1)
    else:
        storm.truth.tell(f"the {node} wakes")
        storm.world.wake(node, polls_first=storm.rng.random() < 0.5)


def fill_disk(storm):
    storm.world.set_disk_full(node := storm.rng.choice([PLANNER, MANAGER]), True)
    storm.truth.tell(f"  of the {node}")
    storm.later(storm.rng.uniform(0.5, 15), storm.world.set_disk_full, node, False)


def _stop_with_less(storm, kept):
    """Stop every node, and leave only so many writes in each journal."""
    world, truth, rng = storm.world, storm.truth, storm.rng
    # Nothing that the old nodes sent is still on its way when the new ones start.
    _stop_all(storm, LATEST_SECONDS * bool(world.noise) + rng.uniform(0.1, 6))
    world.latest.clear()
    for node, count in kept.items():
        history = world.journals[node].history
        truth.tell(f"  the {node}'s journal loses {len(history) - count} writes")
        if node == MANAGER and count < len(history):
            truth.note_lost_memory(history[count][0])
        world.forget(node, count)
    if rng.random() < 0.5:
        silence(storm, max(truth.agvs.values(), key=lambda a: (bool(a.feed.steps), rng.random())))


def power_cut(storm):
    """Each journal loses some or all of what it had not synced."""

    def cut():
        disks = {node: storm.world.journals[node] for node in (PLANNER, MANAGER)}
        if len(storm.world.controllers) == len(_NODES):
            rng = storm.rng
            kept = {
                node: rng.choice([disk.synced, rng.randint(disk.synced, len(disk.history))])
                for node, disk in disks.items()
            }
            _stop_with_less(storm, kept)

    storm.later(storm.rng.random(), cut)


def older_copy(storm):
    """The fleet starts from a copy of its state folder that is some seconds old.

    The copy lacks moves and lifts. It has every pick, released drop and word from a person: of
    those, neither a vehicle nor anything else could tell the fleet again.
    """
    world, truth = storm.world, storm.truth
    begun = world.now

    def oldest():
        told = truth.asked_at, truth.picked_at, truth.confirmed_at, truth.links.drop_released_at
        return max(*told, begun, world.now - _OLDEST_COPY_SECONDS) + 0.1

    def restore():
        if world.is_whole:
            time = oldest()
            disks = {node: world.journals[node] for node in (PLANNER, MANAGER)}
            kept = {node: sum(at <= time for at, _ in d.history) for node, d in disks.items()}
            _stop_with_less(storm, kept)

    age = storm.rng.uniform(1.5, 8)
    storm.once(lambda: world.now > oldest() + age * (world.now < begun + 15) + 0.5, restore)


EVENTS = {kill_node: 1, restart_fleet: 1, hang_node: 1, fill_disk: 1, power_cut: 1, older_copy: 1}
