"""Changes all the journals of a state folder, or none, and keeps a copy of them as they were.

The change is made to copies, in a draft folder. Renaming that folder commits it. The new journals
are then moved into place, which the next start finishes if this one is killed.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.storage.journal import UNFINISHED_CHANGE, lock_beside

_DRAFT, _NEW, _COPY = ".carry-over-draft", "new", "before-edit-{}"


class StateChange:
    """Change the journals in `folder`, close them, and call `commit`."""

    def __init__(self, state: Path) -> None:
        self._state, self.folder = state, state / _DRAFT / _NEW

    def commit(self) -> Path:
        """Return the folder that holds the journals as they were."""
        draft = self.folder.parent
        for path in (*draft.rglob("*"), draft):
            _sync(path)
        draft.rename(self._state / UNFINISHED_CHANGE)
        _sync(self._state)
        return _move_into_place(self._state)


@contextmanager
def changing(state: Path) -> Iterator[StateChange]:
    """Raises InputError while any node has its journal open."""
    change = StateChange(state)
    draft = change.folder.parent
    with _alone_in(state):
        try:
            shutil.rmtree(draft, ignore_errors=True)
            change.folder.mkdir(parents=True)
            for path in (*state.glob("*.sqlite"), *state.glob("*.sqlite-wal")):
                for folder in draft, change.folder:
                    shutil.copyfile(path, folder / path.name)
            yield change
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def finish_change(state: Path) -> None:
    """Finish one that was committed and then cut short, if there is one."""
    if (state / UNFINISHED_CHANGE).exists():
        with _alone_in(state):
            _move_into_place(state)


@contextmanager
def _alone_in(state: Path) -> Iterator[None]:
    with ExitStack() as locks:
        for path in sorted(state.glob("*.sqlite")):
            try:
                locks.enter_context(lock_beside(path))
            except InputError as error:
                raise InputError(f"{error}: stop the fleet before its floor is edited") from None
        try:
            yield
        except OSError as error:
            raise InputError(f"{state}: cannot be carried over: {error}") from None


def _move_into_place(state: Path) -> Path:
    """Each step can be repeated."""
    committed = state / UNFINISHED_CHANGE
    for path in sorted((committed / _NEW).glob("*.sqlite")):
        for suffix in "-wal", "-shm":  # the old journal's would corrupt the new one
            (state / f"{path.name}{suffix}").unlink(missing_ok=True)
        _sync(state)
        path.replace(state / path.name)
    _sync(state)
    shutil.rmtree(committed / _NEW, ignore_errors=True)
    copy = next(path for n in count(1) if not (path := state / _COPY.format(n)).exists())
    committed.rename(copy)
    _sync(state)
    return copy


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
