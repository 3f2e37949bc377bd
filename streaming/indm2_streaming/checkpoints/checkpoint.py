"""The folder from which a job goes on: Spark's own checkpoint, and what we keep beside it."""

import json
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from indm2.errors import InputError

VERSION = 1


@dataclass(frozen=True)
class StreamCheckpoint:
    """`name` tells this checkpoint's dead letters from those of any other."""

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


@contextmanager
def open_checkpoint(folder: Path | None, purpose: Mapping[str, Any]) -> Iterator[StreamCheckpoint]:
    """Holds the folder, or a temporary one. `purpose` is what Spark cannot change on a restart."""
    with ExitStack() as stack:
        if folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="indm2-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
        folder.mkdir(parents=True, exist_ok=True)
        try:
            stack.enter_context(filelock.FileLock(folder / ".lock", timeout=2))
        except filelock.Timeout:
            raise InputError("--checkpoint", f"another job is using {folder}") from None
        yield StreamCheckpoint(folder, _claim(folder / "indm2-stream.json", purpose))


def write_json(path: Path, value: object) -> None:
    """A kill leaves the old content or the new."""
    draft = path.with_name(f".{path.name}")
    draft.write_text(json.dumps(value), encoding="utf-8")
    draft.replace(path)


def _claim(manifest: Path, purpose: Mapping[str, Any]) -> str:
    if not manifest.exists():
        write_json(manifest, {"version": VERSION, "name": uuid.uuid4().hex[:8], "purpose": purpose})
    try:
        stored = json.loads(manifest.read_bytes())
        is_newer = stored["version"] > VERSION
        name, before = ("", {}) if is_newer else (str(stored["name"]), dict(stored["purpose"]))
    except (ValueError, KeyError, TypeError):
        raise InputError("--checkpoint", f"{manifest} is damaged; use a new folder") from None
    if is_newer:
        raise InputError("--checkpoint", f"{manifest.parent} is from a newer release of InDM2")
    for flag, value in purpose.items():
        if before.get(flag) != value:
            was = f"no --{flag}" if before.get(flag) is None else f"--{flag} {before[flag]}"
            raise InputError(
                "--checkpoint", f"{manifest.parent} belongs to a job with {was}; use a new folder"
            )
    return name
