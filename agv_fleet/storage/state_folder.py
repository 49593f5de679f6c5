"""Checks that a state folder is whole, and reads which floor it is for."""

import json
import logging
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.model.layout.floor import Floor
from agv_fleet.storage.floor_rows import floor_from_row
from agv_fleet.storage.journal import node_journal
from agv_fleet.storage.state_change import finish_change

_LOG = logging.getLogger("agv_fleet.journal")
_NODES = "task_planner", "traffic_manager"
_MOUNTS = Path("/proc/self/mounts")
_NETWORK_FILE_SYSTEM = re.compile(
    r"nfs4?|cifs|smb.*|9p|afs|ceph|lustre|gpfs|(fuse\.)?(sshfs|glusterfs|s3fs|rclone|davfs|ceph-fuse)"
)


def prepare_state_folder(folder: Path) -> None:
    """Refuse one with a journal missing: its node would start again from the scenario's stock.

    In a new folder, make both journals now, so that a start that is cut short leaves it whole.
    """
    if kind := network_file_system(folder):
        _LOG.warning(
            "%s is on a network file system (%s), where SQLite can lose or corrupt a journal. "
            "Stop the fleet, and move the folder to a local disk",
            folder,
            kind,
        )
    finish_change(folder)
    paths = [folder / f"{node}.sqlite" for node in _NODES]
    counts = [_count_records(path) for path in paths]
    for path, count in zip(paths, counts, strict=True):
        is_hollow = count is None and path.exists() and path.stat().st_size
        if is_hollow or (count is None and any(counts)):
            raise InputError(
                f"{path}: is missing or empty, so this state folder is not whole. Restore it, "
                "with any -wal file that was beside it, from a copy of the folder"
            )
    for node, count in zip(_NODES, counts, strict=True):
        if count is None:
            node_journal(folder, node, durable=True).close()


def network_file_system(folder: Path, mounts: Path = _MOUNTS) -> str:
    """Return the kind of the one that holds the folder, or nothing for a local disk."""
    rows = map(
        str.split, mounts.read_text(errors="replace").splitlines() if mounts.exists() else ()
    )
    kinds = {Path(place.replace("\\040", " ")): kind for _, place, kind, *_ in rows}
    folder = folder.resolve()
    kind = next((kinds[place] for place in (folder, *folder.parents) if place in kinds), "")
    return kind if _NETWORK_FILE_SYSTEM.fullmatch(kind) else ""


def floors_in(folder: Path) -> tuple[set[str], list[Floor]]:
    """Return the journals' fingerprints, and the floors of those that have kept theirs."""
    fingerprints, floors = set(), []
    query = "SELECT key, value FROM records WHERE kind = 'meta' AND key IN ('floor', 'layout')"
    for path in filter(_count_records, sorted(folder.glob("*.sqlite"))):
        with closing(sqlite3.connect(path)) as database:
            rows = {key: json.loads(value) for key, value in database.execute(query)}
        if "floor" in rows:
            fingerprints.add(rows["floor"])
            floors += [floor_from_row(rows["layout"])] if "layout" in rows else []
    return fingerprints, floors


def _count_records(path: Path) -> int | None:
    """Return None where there is no journal."""
    if not path.exists():
        return None
    try:
        with closing(sqlite3.connect(path)) as database:
            if not database.execute("PRAGMA user_version").fetchone()[0]:
                return None
            return int(
                database.execute("SELECT count(*) FROM (SELECT 1 FROM records LIMIT 1)").fetchone()[
                    0
                ]
            )
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be opened as a journal: {error}") from None
