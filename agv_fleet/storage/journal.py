"""What a node must not forget, in SQLite: records by kind and key, written all or nothing."""

import fcntl
import json
import logging
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from agv_fleet.errors import InputError, JournalError
from agv_fleet.model.layout.floor import Floor
from agv_fleet.storage.floor_rows import floor_from_row, floor_to_row, is_same_floor
from agv_fleet.storage.migrations import MIGRATIONS, SCHEMA_VERSION

Changes = Mapping[tuple[str, str], Any]  # (kind, key): the new value, or None to delete
UNFINISHED_CHANGE = "carrying-over"  # a folder beside the journals: see `state_change.py`
_LOG = logging.getLogger("agv_fleet.journal")
_WRITES_PER_CHECKPOINT = 500
_PUT = (
    "INSERT INTO records VALUES (?, ?, ?) "
    "ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value"
)


class Journal:
    """With no path it lasts as long as the object. `durable` waits for the disk on each write."""

    def __init__(self, path: Path | None = None, *, durable: bool = True) -> None:
        self._name = str(path or "the temporary journal")
        self._lock = lock_beside(path) if path else None
        if path and self._lock and path.with_name(UNFINISHED_CHANGE).exists():
            self._lock.close()
            raise InputError(f"{path}: its carry-over was cut short: {_how_to_carry_over(path)}")
        self._path, self._durable = path, durable and path is not None
        self._writes = 0
        has_wal = path is not None and path.with_name(f"{path.name}-wal").exists()
        try:
            self._database = sqlite3.connect(path or "", check_same_thread=False)
        except sqlite3.Error as error:
            raise InputError(f"{self._name}: cannot be opened as a journal: {error}") from None
        try:
            self._open(has_wal)
        except (sqlite3.Error, InputError) as error:
            self.close()
            reason = "" if isinstance(error, InputError) else "cannot be opened as a journal: "
            raise InputError(f"{self._name}: {reason}{error}") from None

    def _open(self, has_wal: bool) -> None:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version > SCHEMA_VERSION:
            raise InputError(f"schema {version} is from a newer release than this one")
        if self._database.execute("PRAGMA application_id").fetchone()[0] and not has_wal:
            _LOG.warning(
                "%s may lack its latest changes, if it was copied in use without its -wal file. "
                "If so, stop the fleet and copy the whole folder again",
                self._name,
            )
        self._database.execute("PRAGMA journal_mode = WAL")
        if self._path and 0 < version < SCHEMA_VERSION:
            self._upgrade(self._path, version)
        elif not version:
            self._database.executescript(
                "BEGIN; CREATE TABLE IF NOT EXISTS records "
                "(kind TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (kind, key)); "
                f"PRAGMA user_version = {SCHEMA_VERSION}; COMMIT"
            )
        self._wait_for_disk(self._durable)
        if self._path:
            self._database.execute("PRAGMA wal_autocheckpoint = 0")
            self._checkpoint()

    def _checkpoint(self) -> None:
        """Move the -wal file's contents into the main file, and mark that as needing what follows.

        The mark is cleared in the -wal file alone, so a copy that lacks that file shows it. So
        does a sound journal whose writer died just here, so the mark gives only a warning.
        """
        self._database.execute("PRAGMA application_id = 1")
        self._database.execute("PRAGMA wal_checkpoint")
        self._database.execute("PRAGMA application_id = 0")

    def _upgrade(self, path: Path, version: int) -> None:
        """Keep a copy of the old file, and then change every record, or none."""
        database, copy = self._database, path.with_name(f"{path.name}.schema-{version}")
        try:
            draft = copy.with_name(f"{copy.name}.writing")
            draft.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft)) as backup:
                database.backup(backup)
            draft.replace(copy)
            self._wait_for_disk(True)
            with database:
                database.execute("BEGIN")
                for kind, key, text in database.execute("SELECT * FROM records").fetchall():
                    value = json.loads(text)
                    for step in range(version, SCHEMA_VERSION):
                        value = MIGRATIONS[step](path.stem, kind, key, value)
                    database.execute(_PUT, (kind, key, json.dumps(value)))
                database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
        except (sqlite3.Error, OSError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"cannot be upgraded from schema {version}, and is left as it was: {error}"
            ) from None

    def _wait_for_disk(self, waits: bool) -> None:
        self._database.execute(f"PRAGMA synchronous = {'FULL' if waits else 'NORMAL'}")

    def write_durably(self, changes: Changes) -> None:
        """Write, and wait for the disk even if this journal does not as a rule."""
        if self._durable or not self._path:
            self.write(changes)
            return
        with self._reporting():
            self._wait_for_disk(True)
            try:
                self.write(changes)
            finally:
                self._wait_for_disk(False)

    def write(self, changes: Changes) -> None:
        """Raises JournalError, having changed nothing, where the disk will not take it."""
        puts = [(*key, json.dumps(value)) for key, value in changes.items() if value is not None]
        deletes = [key for key, value in changes.items() if value is None]
        self._writes += 1
        if self._path and self._writes % _WRITES_PER_CHECKPOINT == 0:
            with self._reporting():
                self._checkpoint()
        with self._reporting(), self._database:
            self._database.executemany(_PUT, puts)
            self._database.executemany("DELETE FROM records WHERE kind = ? AND key = ?", deletes)

    def get(self, kind: str, key: str) -> Any:
        with self._reporting():
            query = "SELECT value FROM records WHERE kind = ? AND key = ?"
            row = self._database.execute(query, (kind, key)).fetchone()
        return json.loads(row[0]) if row else None

    def items(self, kind: str, latest: int = -1) -> list[tuple[str, Any]]:
        """Return the records, or the latest so many, in the order that they were first written."""
        with self._reporting():
            query = "SELECT key, value FROM records WHERE kind = ? ORDER BY rowid DESC LIMIT ?"
            rows = self._database.execute(query, (kind, latest)).fetchall()
        return [(key, json.loads(value)) for key, value in reversed(rows)]

    def page(self, kind: str, after: str, limit: int) -> list[tuple[str, Any]]:
        """Return the first records whose keys sort after `after`, in that order."""
        with self._reporting():
            query = "SELECT key, value FROM records WHERE kind = ? AND key > ? ORDER BY key LIMIT ?"
            rows = self._database.execute(query, (kind, after, limit)).fetchall()
        return [(key, json.loads(value)) for key, value in rows]

    def bind_to(self, floor: Floor) -> bool:
        """Refuse a journal that was written for another floor. Return whether this one is new.

        A new one's owner writes the floor's fingerprint, together with its first records.
        """
        written_for = self.get("meta", "floor")
        layout = written_for and self.get("meta", "layout")
        is_edited = layout and not is_same_floor(floor_from_row(layout), floor)
        if is_edited or written_for not in (None, floor.fingerprint):
            raise InputError(
                f"{self._name}: was written for another floor. Check the folder's name, or if the "
                f"floor was edited, {_how_to_carry_over(Path(self._name))}"
            )
        if self._path and not layout:
            self.write({("meta", "layout"): floor_to_row(floor)})
        return written_for is None

    def close(self) -> None:
        self._database.close()
        if self._lock:
            self._lock.close()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise JournalError(f"{self._name}: {error}") from None


def node_journal(folder: Path | None, node: str, *, durable: bool) -> Journal:
    """Open a node's journal in a state folder; with no folder, a temporary one."""
    return Journal(folder / f"{node}.sqlite" if folder else None, durable=durable)


def _how_to_carry_over(path: Path) -> str:
    return f"stop all nodes and run `agv-fleet carry-over SCENARIO --state {path.parent}`"


def lock_beside(path: Path) -> Any:
    """The system drops the lock when its process dies, however it dies."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.with_suffix(".lock").open("w")
    except OSError as error:
        raise InputError(f"{path.parent}: {error.strerror}") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise InputError(f"{path}: another {path.stem} is already running on this state") from None
    return file
