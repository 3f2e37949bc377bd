"""A stored formula document as TOML that people can read and edit."""

import json
import re
from collections.abc import Mapping
from typing import Any

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_DEFAULTS = {"unit": "", "integer": False, "direction": "minimize", "description": ""}


def as_toml(document: Mapping[str, Any]) -> str:
    """One line for each entry, in its shortest form. It reads back as the same problem."""
    header = {key: document[key] for key in ("name", "description") if document.get(key)}
    lines = _assignments(header)
    for section, entries in document.items():
        if isinstance(entries, Mapping) and entries:
            shortened = {name: _shortened(entry) for name, entry in entries.items()}
            lines += ["", f"[{section}]", *_assignments(shortened)]
    return "\n".join(lines) + "\n"


def _shortened(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    # The value goes last, since it may be thousands of numbers long.
    fields = sorted(entry, key=lambda field: field == "value")
    kept = {field: entry[field] for field in fields if entry[field] != _DEFAULTS.get(field)}
    return next(iter(kept.values())) if list(kept) in (["formula"], ["value"]) else kept


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if _BARE_KEY.fullmatch(key) else _literal(key)} = {_literal(value)}"
        for key, value in table.items()
    ]


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
