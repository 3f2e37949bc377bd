"""Opening the database, and using it from the event loop without blocking it."""

import asyncio
import contextlib
import fcntl
import logging
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from sqlite3 import Connection
from typing import TypeVar, TypeVarTuple

from indm2_service.runs.frame import encode
from indm2_service.runtime import metrics
from indm2_service.runtime.refusal import Refusal
from indm2_service.store.schema import MIGRATIONS

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

FILE_NAME = "indm2.sqlite3"
PAGE_BYTES = 1_000_000  # a page of history or decisions ends with the entry that passes this
_CHECK_SECONDS = 1.0
_LEAST_FREE_BYTES = 2**20  # a small write may still fit in the log file when a front would not

_log = logging.getLogger(__name__)


class Database:
    """One connection on one thread: operations happen in the order they were asked for."""

    def __init__(self, folder: Path, migrations: Sequence[str] = MIGRATIONS) -> None:
        self.failing = False
        self._next_check = 0.0
        self._path = folder / FILE_NAME
        with contextlib.ExitStack() as opened:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            opened.callback(os.close, _lock(folder))
            try:
                version = _check_version(self._path, len(migrations))
                self._connection = sqlite3.connect(
                    self._path, isolation_level=None, check_same_thread=False
                )
                opened.callback(self._connection.close)
                _prepare(self._connection, version, migrations)
            except sqlite3.Error as error:
                raise OSError(f"{self._path} cannot be used as a database: {error}") from None
            self._thread = opened.enter_context(ThreadPoolExecutor(1, "database"))
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    async def read(self, query: Callable[[Connection, *Ts], T], *arguments: *Ts) -> T:
        return await self._run(lambda: query(self._connection, *arguments))

    async def write(
        self, update: Callable[[Connection, *Ts], T], *arguments: *Ts, durable: bool = True
    ) -> T:
        """One transaction. If not `durable` it survives a crash, but maybe not a power cut."""

        def transaction() -> T:
            connection = self._connection
            connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            connection.execute("BEGIN IMMEDIATE")
            with connection:
                return update(connection, *arguments)

        result = await self._run(transaction)
        if self.failing:
            _log.info("The disk takes writes again")
        self.failing = False
        return result

    async def check(self) -> None:
        """Refuse unless the disk takes a write, which is tried at most once a second if it does."""
        if self.failing or time.monotonic() >= self._next_check:
            self._next_check = time.monotonic() + _CHECK_SECONDS
            await self.write(_rewrite_version)
        if shutil.disk_usage(self._path).free < _LEAST_FREE_BYTES:
            raise Refusal(507, "The server's disk is full, or nearly so.")

    async def _run(self, operation: Callable[[], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, operation)
        except sqlite3.DatabaseError as error:
            metrics.STORAGE_ERRORS.inc()
            if not self.failing:
                _log.error("%s: %s. Changes are refused until this is mended.", self._path, error)
            self.failing = True
            full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            raise Refusal(
                507 if full else 503,
                f"The server's disk is {'full' if full else 'failing or full'} ({error}), so"
                " nothing was changed. Try again when its storage is mended.",
            ) from None


def connect_read_only(folder: Path) -> Connection:
    path = folder / FILE_NAME
    if not path.is_file():
        raise FileNotFoundError(f"{folder} holds no runs: give the server's --data-dir")
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)


def open_for_reading(folder: Path) -> Connection:
    """A snapshot of the database, which a running server may go on changing.

    A database of an older format stays as it is: a temporary copy of it is migrated.
    """
    path = folder / FILE_NAME
    try:
        version = _check_version(path, len(MIGRATIONS))
        connection = connect_read_only(folder)
        if version < len(MIGRATIONS):
            with contextlib.closing(connection) as original:
                original.backup(connection := sqlite3.connect(""))
            _migrate(connection, version, MIGRATIONS)
        connection.execute("BEGIN")
    except sqlite3.Error as error:
        raise OSError(f"{path} cannot be read as a database: {error}") from None
    return connection


def as_json(value: object) -> str:
    return encode(value).decode()


def _rewrite_version(connection: Connection) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    connection.execute(f"PRAGMA user_version = {version}")


def _lock(folder: Path) -> int:
    """The system drops this lock with the process, so a crash leaves nothing to clear away."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise OSError(
            f"another server is already using {folder}; stop it, or give another --data-dir"
        ) from None
    return descriptor


def _check_version(path: Path, newest: int) -> int:
    if not path.exists():
        return 0
    # Even a reader creates side files, unless it is told that there is no log to consult.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as file:
        version: int = file.execute("PRAGMA user_version").fetchone()[0]
    if version > newest:
        raise OSError(
            f"{path} was written by a newer release (format {version}; this one reads up to"
            f" {newest}). Upgrade InDM2, or give another --data-dir"
        )
    return version


def _prepare(connection: Connection, version: int, migrations: Sequence[str]) -> None:
    connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync leaves data in the drive's cache
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute(f"PRAGMA journal_size_limit = {16 * 2**20}")
    _migrate(connection, version, migrations)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = OFF")  # some builds write dropped fronts over


def _migrate(connection: Connection, version: int, migrations: Sequence[str]) -> None:
    for number, script in enumerate(migrations[version:], version + 1):
        connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT;")
