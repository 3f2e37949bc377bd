"""A consistent copy of a database that a server may be writing to."""

import contextlib
import os
import sqlite3
import tempfile
import time
from pathlib import Path

from indm2_service.store.database import connect_read_only


def back_up(folder: Path, destination: Path) -> Path:
    """The new file, which appears only once it is complete, checked and on the disk."""
    if destination.is_dir():
        destination /= time.strftime("indm2-%Y%m%dT%H%M%SZ.sqlite3", time.gmtime())
    if destination.exists():
        raise OSError(f"{destination} exists already; a backup never replaces a file")
    if not destination.parent.is_dir():
        raise OSError(f"there is no folder {destination.parent}")
    with (
        contextlib.closing(connect_read_only(folder)) as source,
        tempfile.TemporaryDirectory(".partial", ".indm2-", destination.parent) as scratch,
    ):
        draft = Path(scratch, destination.name)
        try:
            source.execute("VACUUM INTO ?", (str(draft),))
            with contextlib.closing(sqlite3.connect(draft)) as copy:
                (verdict,) = copy.execute("PRAGMA quick_check").fetchone()
        except sqlite3.Error as error:
            verdict = str(error)
        if verdict != "ok":
            raise OSError(f"no backup of {folder} was made: {verdict}")
        draft.chmod(0o600)
        _sync(draft)
        draft.rename(destination)
    _sync(destination.parent)
    return destination


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
