"""Upkeep of Spark's own checkpoint: repair after a power cut, and a bound on its file log.

For batch N, Spark writes `offsets/N` before it runs, `state/*/*/N+1.delta` while it runs (with
windows), and `commits/N` afterwards. A file source lists its input in `sources/0/M`, and the last
line of `offsets/N` names that M. A log file is a version line, and then lines of JSON.
"""

import json
import math
import re
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

from indm2_streaming.checkpoints.files import replace_text, write_json
from indm2_streaming.runtime.logs import log

# Hadoop's usual local file system keeps such a checksum beside a file.
_CHECKSUM = ".{}.crc"


def repair(folder: Path) -> None:
    """Goes back to the last batch whose files are all whole, since Spark does not flush them."""
    offsets, commits = _numbered(folder / "offsets"), _numbered(folder / "commits")
    inputs = _numbered(folder / "sources" / "0")
    states = [
        (version - 1, file)
        for store in folder.glob("state/*/[0-9]*")
        for version, file in _numbered(store)
    ]
    first_lost_input = min((n for n, file in inputs if _is_cut_short(file)), default=math.inf)
    first_lost_batch = min(
        [
            *(batch for batch, file in offsets + commits if _is_cut_short(file)),
            *(batch for batch, file in states if not _content(file)),
            *(batch for batch, file in offsets if _last_input(file, batch) >= first_lost_input),
        ],
        default=math.inf,
    )
    # To resume after a batch, Spark needs its offsets and those of the batch before.
    oldest = min((batch for batch, _ in offsets), default=0)
    if first_lost_batch <= oldest + (oldest > 0):
        log.warning("Spark's log in %s is damaged throughout; starting a new one.", folder)
        shutil.rmtree(folder)
        return
    lost = [file for batch, file in offsets + commits + states if batch >= first_lost_batch]
    lost += [file for number, file in inputs if number >= first_lost_input]
    # The query's id and the state's schema can be made again.
    described = [*folder.glob("metadata"), *folder.glob("state/**/_metadata/*")]
    lost += [file for file in described if not _content(file)]
    if not lost:
        return
    log.warning(
        "Spark's log in %s has emptied files, as a power cut leaves. Going back to the last whole"
        " batch; some input may be read again.",
        folder,
    )
    # The damaged files go last, so that a repair that is killed begins again.
    for file in sorted(lost, key=_is_cut_short):
        file.unlink()
        file.with_name(_CHECKSUM.format(file.name)).unlink(missing_ok=True)
    if not (folder / "metadata").exists():  # which Spark refuses beside a log of batches
        write_json(folder / "metadata", {"id": str(uuid.uuid4())})


def is_committed(folder: Path, batch: int) -> bool:
    return any(number >= batch for number, _ in _numbered(folder / "commits"))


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


def _content(file: Path) -> bytes:
    """After a power cut a file may have its length, and only zeros in it."""
    return file.read_bytes().strip(b"\0")


def _is_cut_short(file: Path) -> bool:
    """A form of entry that we do not know counts as whole, since a later Spark may write it."""
    entries = _content(file).splitlines()[1:]
    return not entries or (entries[-1].startswith(b"{") and not entries[-1].endswith(b"}"))


def _last_input(offsets: Path, batch: int) -> float:
    """The last entry of the source's log that a batch needs.

    Other sources than files keep only their first offsets there, which only batch 0 needs.
    """
    found = re.search(rb'"logOffset":(\d+)', _content(offsets))
    return int(found[1]) if found else -batch
