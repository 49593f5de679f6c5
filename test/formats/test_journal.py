import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

from agv_fleet import InputError
from agv_fleet.model.work import Job, Pick, Task, TaskKind
from agv_fleet.storage import migrations
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row

RELEASED = Path(__file__).parents[1] / "released" / "3c49469" / "state" / "traffic_manager.sqlite"


def contents(path):
    with closing(sqlite3.connect(path)) as database:
        version = database.execute("PRAGMA user_version").fetchone()[0]
        return version, database.execute("SELECT * FROM records ORDER BY rowid").fetchall()


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copyfile(RELEASED, tmp_path / RELEASED.name))


def test_an_upgrade_keeps_every_record_in_its_place_and_a_copy_of_the_old_file(old):
    before = contents(old)
    Journal(old).close()
    version, rows = contents(old)
    assert (before[0], version) == (1, migrations.SCHEMA_VERSION)
    assert [row[:2] for row in rows] == [row[:2] for row in before[1]]
    assert contents(old.with_name(f"{old.name}.schema-1")) == before


def test_an_upgrade_that_fails_half_way_changes_nothing_and_can_be_tried_again(old, monkeypatch):
    before, real = contents(old), migrations.MIGRATIONS[1]

    def failing(node, kind, key, value):
        if key == "P0012":
            raise OSError("the disk is full")
        return real(node, kind, key, value)

    with monkeypatch.context() as patch:
        patch.setitem(migrations.MIGRATIONS, 1, failing)
        with pytest.raises(InputError, match="is left as it was: the disk is full"):
            Journal(old)
    assert contents(old) == before
    assert Journal(old).get("pallet", "P0001")["cell"] == 68


@pytest.mark.parametrize(
    "value",
    [
        Task(TaskKind.RELOCATE, 1, "p", "a", 2, 3, 4, ("a", "b"), (0,)),
        Job(1, 2, "p", 3, 4, True, (Pick("o", "s", 5),), ("a",)),
    ],
)
def test_a_row_gives_back_what_was_put_in(value):
    journal = Journal()
    journal.write({("kind", "key"): to_row(value)})
    assert from_row(type(value), journal.get("kind", "key")) == value


def test_a_new_field_takes_its_default_in_an_old_row():
    @dataclass(frozen=True)
    class Later(Pick):
        slot: int = 7

    assert from_row(Later, to_row(Pick("o", "s", 5))) == Later("o", "s", 5, 7)
