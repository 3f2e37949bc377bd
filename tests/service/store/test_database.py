import asyncio
import contextlib
import sqlite3

import pytest

from indm2_service.runtime.refusal import Refusal
from indm2_service.store.database import FILE_NAME, Database, open_for_reading
from indm2_service.store.schema import MIGRATIONS


def query(folder, sql):
    with contextlib.closing(sqlite3.connect(folder / FILE_NAME, isolation_level=None)) as file:
        return file.execute(sql).fetchall()


def test_a_migration_keeps_the_data_and_a_broken_one_changes_nothing(tmp_path):
    Database(tmp_path).close()
    query(tmp_path, "INSERT INTO streams VALUES ('clock', '{}')")
    addition = "ALTER TABLE streams ADD COLUMN colour TEXT DEFAULT 'red'"
    with pytest.raises(OSError, match="no such table"):
        Database(tmp_path, (*MIGRATIONS, f"{addition}; DROP TABLE absent"))
    assert query(tmp_path, "SELECT * FROM streams") == [("clock", "{}")]
    Database(tmp_path, (*MIGRATIONS, addition)).close()
    assert query(tmp_path, "SELECT * FROM streams") == [("clock", "{}", "red")]
    assert query(tmp_path, "PRAGMA user_version") == [(len(MIGRATIONS) + 1,)]


@pytest.mark.parametrize("opening", [Database, open_for_reading])
def test_a_newer_or_foreign_file_is_refused_untouched(tmp_path, opening):
    Database(tmp_path, (*MIGRATIONS, "CREATE TABLE later (x)")).close()
    for reason in ("newer release", "not a database"):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        with pytest.raises(OSError, match=reason):
            opening(tmp_path)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        (tmp_path / FILE_NAME).write_text("a shopping list\n" * 100)


def test_a_full_disk_is_named_and_undoes_the_whole_transaction(tmp_path):
    def fill(connection):
        connection.execute("INSERT INTO streams VALUES ('small', '')")
        connection.execute("INSERT INTO streams VALUES ('large', zeroblob(1000000))")

    async def try_twice(database):
        await database.read(lambda connection: connection.execute("PRAGMA max_page_count = 50"))
        with pytest.raises(Refusal, match="disk is full") as refused:
            await database.write(fill)
        assert refused.value.status == 507
        await database.read(lambda connection: connection.execute("PRAGMA max_page_count = 5000"))
        await database.write(fill)

    with contextlib.closing(Database(tmp_path)) as database:
        asyncio.run(try_twice(database))
    assert query(tmp_path, "SELECT count(*) FROM streams") == [(2,)]


def test_commits_reach_the_drive_on_macos_too(tmp_path):
    with contextlib.closing(Database(tmp_path)) as database:
        reading = database.read(lambda file: file.execute("PRAGMA fullfsync").fetchone())
        assert asyncio.run(reading) == (1,)
