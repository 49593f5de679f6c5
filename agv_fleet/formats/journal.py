"""What a node must not forget, in SQLite: records by kind and key, written all or nothing."""

import fcntl
import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from agv_fleet.errors import InputError, JournalError

SCHEMA_VERSION = 1
Changes = Mapping[tuple[str, str], Any]  # (kind, key): the new value, or None to delete


class Journal:
    """With no path it lasts as long as the object. `durable` waits for the disk on each write."""

    def __init__(self, path: Path | None = None, *, durable: bool = True) -> None:
        self._name = str(path or "the temporary journal")
        self._lock = _lock_beside(path) if path else None
        try:
            self._database = sqlite3.connect(path or "", check_same_thread=False)
            self._open(durable and path is not None)
        except sqlite3.Error as error:
            raise InputError(f"{self._name}: cannot be opened as a journal: {error}") from None

    def _open(self, durable: bool) -> None:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version > SCHEMA_VERSION:
            raise InputError(
                f"{self._name}: schema {version} is from a newer release than this one"
            )
        self._database.execute("PRAGMA journal_mode = WAL")
        self._database.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        self._database.execute(
            "CREATE TABLE IF NOT EXISTS records "
            "(kind TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (kind, key))"
        )
        self._database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")

    def write(self, changes: Changes) -> None:
        """Raises JournalError, having changed nothing, where the disk will not take it."""
        puts = [(*key, json.dumps(value)) for key, value in changes.items() if value is not None]
        deletes = [key for key, value in changes.items() if value is None]
        with self._reporting(), self._database:
            self._database.executemany(
                "INSERT INTO records VALUES (?, ?, ?) "
                "ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value",
                puts,
            )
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

    def bind_to(self, fingerprint: str) -> bool:
        """Refuse a journal that was written for another floor. Return whether this one is new."""
        written_for = self.get("meta", "floor")
        if written_for not in (None, fingerprint):
            raise InputError(f"{self._name}: was written for another floor: use a new state folder")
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


def _lock_beside(path: Path) -> Any:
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
