"""The folder from which a command resumes: Spark's own checkpoint, and what we keep beside it."""

import json
import os
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from indm2.errors import InputError
from indm2_streaming.checkpoints.files import sync, write_json

# Version 2 adds delivered.json, and numbers the spool by time. A version 1 folder needs no other
# change than its number, which keeps the earlier release from opening it again.
VERSION = 2
_MANIFEST = "indm2-stream.json"


@dataclass(frozen=True)
class StreamCheckpoint:
    """`name` tells this checkpoint's dead letters and MQTT session from those of any other."""

    folder: Path
    name: str

    @property
    def spark(self) -> Path:
        return self.folder / "spark"

    @property
    def spool(self) -> Path:
        return self.folder / "spool"

    @property
    def event_times(self) -> Path:
        return self.folder / "event-times.json"

    @property
    def delivered(self) -> Path:
        return self.folder / "delivered.json"

    def is_deleted(self) -> bool:
        """Asking also marks it as in use, for a cleaner of temporary files that goes by age."""
        try:
            os.utime(self.folder / _MANIFEST)
        except OSError as error:
            return isinstance(error, FileNotFoundError)
        return False


@contextmanager
def open_checkpoint(folder: Path | None, purpose: Mapping[str, Any]) -> Iterator[StreamCheckpoint]:
    """Locks the folder, or a temporary one. `purpose` has the flags that must stay as they were."""
    with ExitStack() as stack:
        if folder is None:
            Path(tempfile.gettempdir()).mkdir(parents=True, exist_ok=True)
            temporary = tempfile.TemporaryDirectory(prefix="indm2-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
        folder.mkdir(parents=True, exist_ok=True)
        try:
            stack.enter_context(filelock.FileLock(folder / ".lock", timeout=2))
        except filelock.Timeout:
            raise InputError("--checkpoint", f"another job is using {folder}") from None
        yield StreamCheckpoint(folder, _claim(folder / _MANIFEST, purpose))


def _claim(manifest: Path, purpose: Mapping[str, Any]) -> str:
    if not manifest.exists():
        write_json(manifest, {"version": VERSION, "name": uuid.uuid4().hex[:8], "purpose": purpose})
        sync(manifest.parent)
    try:
        stored = json.loads(manifest.read_bytes())
        is_newer = stored["version"] > VERSION
        name, before = ("", {}) if is_newer else (str(stored["name"]), dict(stored["purpose"]))
    except (ValueError, KeyError, TypeError):
        raise InputError(
            "--checkpoint", f"{manifest} is damaged; delete that file to go on from the rest"
        ) from None
    if is_newer:
        raise InputError("--checkpoint", f"{manifest.parent} is from a newer release of InDM2")
    for flag, value in purpose.items():
        if before.get(flag) != value:
            was = f"no --{flag}" if before.get(flag) is None else f"--{flag} {before[flag]}"
            raise InputError(
                "--checkpoint", f"{manifest.parent} belongs to a job with {was}; use a new folder"
            )
    if stored["version"] < VERSION:
        write_json(manifest, stored | {"version": VERSION})
    return name
