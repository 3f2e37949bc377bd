"""Small files that survive a kill and a power cut."""

import json
import os
from pathlib import Path
from typing import Any

from indm2_streaming.runtime.logs import log


def sync(path: Path) -> None:
    """Flushes a file, or the names in a folder, to the disk."""
    if os.name != "posix" and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_WRONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_text(path: Path, text: str) -> None:
    """Whatever happens, the file has its old content or the new."""
    draft = path.with_name(f".{path.name}")
    draft.write_text(text, encoding="utf-8")
    sync(draft)
    draft.replace(path)


def write_json(path: Path | None, value: object) -> None:
    if path is not None:
        replace_text(path, json.dumps(value))


def read_json(path: Path | None) -> dict[str, Any]:
    """Nothing, if there is no such file. For a state that a job can do without."""
    if path is None or not path.exists():
        return {}
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        log.warning("%s is damaged; going on without it.", path)
        return {}
