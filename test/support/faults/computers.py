"""The computers of a fault run: nodes that die or hang, and disks that forget."""

import pickle
from functools import partial

from agv_fleet.errors import JournalError
from agv_fleet.storage.journal import Journal
from support.world import World

PLANNER, MANAGER = "task_planner", "traffic_manager"
_IS_DURABLE = {PLANNER: True, MANAGER: False}  # as their nodes open their journals
_WRITES_PER_CHECKPOINT = 500  # as in a journal that is a file


class Disk(Journal):
    """A journal that remembers each write, and so can say what it held at an earlier time."""

    def __init__(self, clock, syncs_all, writes=()):
        super().__init__()
        self._clock, self._syncs_all = clock, syncs_all
        self.history = list(writes)  # each a time, and the changes
        for _, changes in writes:
            super().write(pickle.loads(changes))
        self.reopen()

    def reopen(self):
        """Opening a journal makes a checkpoint."""
        self.synced = self._opened_with = len(self.history)

    def write(self, changes):
        super().write(changes)
        self.history.append((self._clock(), pickle.dumps(dict(changes))))
        if self._syncs_all or not (len(self.history) - self._opened_with) % _WRITES_PER_CHECKPOINT:
            self.synced = len(self.history)

    def write_durably(self, changes):
        super().write_durably(changes)
        self.synced = len(self.history)

    def with_first(self, count):
        return Disk(self._clock, self._syncs_all, self.history[:count])


class Computers(World):
    """Each of `watchers` is told when a node starts, and of each message that one takes in."""

    def __init__(self, scenario, **settings):
        self.hung = {}  # by node, the calls that it will get to when it wakes
        self.watchers = []
        super().__init__(scenario, records=False, **settings)
        self.vehicles.save = lambda reports: None  # the simulator is never restarted here

    def is_up(self, name):
        return name in self.controllers and name not in self.hung

    @property
    def is_whole(self):
        return super().is_whole and not self.hung

    def start(self, name):
        if name in _IS_DURABLE:
            if not isinstance(self.journals[name], Disk):
                self._mount(name, Disk(lambda: self.now, _IS_DURABLE[name]))
            self.journals[name].reopen()
        try:
            super().start(name)
        except JournalError:  # its node would die, and be started again
            self.later(1, self.start, name)
            return
        node = self.controllers[name]
        node.receive = partial(self._receive, name, node.receive)
        node.poll = partial(self._unless_hung, name, node.poll, None)
        node.drain = partial(self._unless_hung, name, node.drain, [])
        node.next_solve = partial(
            self._unless_hung, name, partial(self._next_solve, name, node.next_solve), None
        )
        for watcher in self.watchers:
            watcher.note_start(name)

    def kill(self, name):
        super().kill(name)
        self.hung.pop(name, None)

    def wake(self, name, *, polls_first):
        """A node's timer may fire before it reads what has piled up."""
        calls = self.hung.pop(name)
        if polls_first:
            self.controllers[name].poll(self.now)
        for call in calls:
            call(self.now)

    def forget(self, name, kept):
        """Leave only its first so many writes in a stopped node's journal."""
        self._mount(name, self.journals[name].with_first(kept))

    def _mount(self, name, disk):
        self.journals[name].close()
        self.journals[name] = disk
        self.set_disk_full(name, name in self.full_disks)

    def _unless_hung(self, name, method, otherwise, *arguments):
        return otherwise if name in self.hung else method(*arguments)

    def _receive(self, name, receive, message, now):
        if name in self.hung:
            self.hung[name].append(partial(self._receive, name, receive, message))
            return
        for watcher in self.watchers:
            watcher.note_receipt(name, message)
        receive(message, now)

    def _next_solve(self, name, next_solve):
        solve = next_solve()
        return solve and (lambda: partial(self._take_result, name, solve()))

    def _take_result(self, name, take_result, now):
        if name in self.hung:
            self.hung[name].append(partial(self._take_result, name, take_result))
            return
        try:
            take_result(now)
        except JournalError:
            if name not in self.full_disks:
                raise
