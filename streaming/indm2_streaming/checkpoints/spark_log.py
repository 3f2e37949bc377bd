"""Upkeep of Spark's own checkpoint: repair after a power cut, and a bound on its file log.

For batch N, Spark writes `offsets/N` before it runs, `state/*/*/N+1.delta` while it runs (with
windows), and `commits/N` afterwards. A file source lists its input in `sources/0/M`, and the last
line of `offsets/N` names that M. A log file is a version line, and then lines of JSON.
"""

import json
import math
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from indm2_streaming.checkpoints.files import replace_text, write_json
from indm2_streaming.runtime.logs import log

# Hadoop's usual local file system keeps such a checksum beside a file.
_CHECKSUM = ".{}.crc"


def repair(folder: Path) -> None:
    """Goes back to the last batch whose files are all whole, as Spark does not flush them."""
    source_log = _numbered(folder / "sources" / "0")
    first_lost_input = min(_damaged(source_log, _last_entry), default=math.inf)
    offsets, commits = _numbered(folder / "offsets"), _numbered(folder / "commits")
    states = [
        (version - 1, file)
        for store in folder.glob("state/*/[0-9]*")
        for version, file in _numbered(store)
    ]
    damaged = [*_damaged(offsets + commits, _last_entry), *_damaged(states, _content)]
    for batch, file in offsets if first_lost_input < math.inf else ():
        # Kafka's log has only its first offsets, which no batch but the first needs.
        entry = _last_entry(file) or {}
        if isinstance(entry.get("logOffset"), int) and entry["logOffset"] >= first_lost_input:
            damaged.append(batch)
    if first_lost_input == 0 and not any(batch > 0 for batch, _ in offsets):
        damaged.append(0)
    if offsets and damaged and min(damaged) <= min(offsets)[0] + (min(offsets)[0] > 0):
        log.warning("Spark's log in %s is damaged throughout; starting a new one.", folder)
        shutil.rmtree(folder)
        return
    first_lost = min(damaged, default=math.inf)
    lost = [file for batch, file in offsets + commits + states if batch >= first_lost]
    lost += [file for number, file in source_log if number >= first_lost_input]
    lost += [file for file in folder.glob("state/**/_metadata/*") if not _content(file)]
    if lost:
        log.warning(
            "Spark's log in %s has emptied files, as a power cut leaves. Going back to the last"
            " whole batch; some input may be read again.",
            folder,
        )
    # In the reverse of Spark's order, so that a kill meanwhile leaves the damage to be seen again.
    for file in sorted(lost, key=lambda file: bool(_content(file)), reverse=True):
        file.unlink()
        file.with_name(_CHECKSUM.format(file.name)).unlink(missing_ok=True)
    if offsets and not _content(folder / "metadata"):
        write_json(folder / "metadata", {"id": str(uuid.uuid4())})
    elif not _content(folder / "metadata"):
        (folder / "metadata").unlink(missing_ok=True)


def prune_file_log(folder: Path, is_needed: Callable[[str], bool]) -> None:
    """Drops the paths that are not needed from the newest compacted file log.

    Spark copies each such file whole into the next, so it would grow without end. The last entry
    stays, since Spark expects one of the compacting batch. This must not run while Spark plans.
    """
    compacted = max(
        folder.glob("sources/0/[0-9]*.compact"), key=lambda p: int(p.stem), default=None
    )
    if compacted is None:
        return
    version, *entries = compacted.read_text(encoding="utf-8").splitlines()
    kept = [entry for entry in entries[:-1] if is_needed(json.loads(entry)["path"])]
    if len(kept) < len(entries) - 1:
        replace_text(compacted, "\n".join([version, *kept, entries[-1]]))
        compacted.with_name(_CHECKSUM.format(compacted.name)).unlink(missing_ok=True)


def _numbered(folder: Path) -> list[tuple[int, Path]]:
    numbers = ((file.name.partition(".")[0].partition("_")[0], file) for file in folder.glob("*"))
    return [(int(number), file) for number, file in numbers if number.isdigit()]


def _damaged(files: list[tuple[int, Path]], read: Callable[[Path], object]) -> Iterator[int]:
    return (number for number, file in files if not read(file))


def _content(file: Path) -> bytes:
    """After a power cut a file may have its length, and only zeros in it."""
    return file.read_bytes().strip(b"\0") if file.exists() else b""


def _last_entry(file: Path) -> dict[str, Any] | None:
    try:
        entry = json.loads(_content(file).splitlines()[1:][-1])
    except (ValueError, IndexError):
        return None
    return entry if isinstance(entry, dict) and entry else None
