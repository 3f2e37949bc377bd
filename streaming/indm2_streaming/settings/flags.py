"""From the text of a flag, or of a file that it names, to a value."""

import math
import os
import re
from collections.abc import Iterable
from pathlib import Path

import javaproperties

from indm2.errors import InputError
from indm2.inputs.text import decode

_SECONDS_IN = {
    **dict.fromkeys(("ms", "millisecond"), 1e-3),
    **dict.fromkeys(("", "s", "sec", "second"), 1),
    **dict.fromkeys(("m", "min", "minute"), 60),
    **dict.fromkeys(("h", "hour"), 3600),
    **dict.fromkeys(("d", "day"), 86400),
}
_LONGEST_SECONDS = 366 * 86400
_KEY = re.compile(r"[\w.-]+")


def parse_duration(text: str, flag: str) -> float:
    """Seconds, from `90`, `500ms`, `10 s` or `15 minutes`."""
    found = re.fullmatch(r"\s*(\d*[.]?\d+)\s*([a-z]*)\s*", text.lower())
    unit = found and (_SECONDS_IN.get(found[2]) or _SECONDS_IN.get(found[2].removesuffix("s")))
    seconds = float(found[1]) * unit if found and unit else math.inf
    if seconds > _LONGEST_SECONDS:
        raise InputError(flag, f"must be like 500ms, 10s, 5m or 1h, up to a year; got {text!r}")
    return seconds


def parse_options(entries: Iterable[str], flag: str) -> dict[str, str]:
    """From repeated `KEY=VALUE` flags, taken literally. An error quotes none of them."""
    options = {}
    for number, entry in enumerate(entries, 1):
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or not _KEY.fullmatch(key):
            raise InputError(flag, f"entry {number} must be KEY=VALUE")
        options[key] = value
    return options


def read_properties(path: Path | None, flag: str) -> dict[str, str]:
    """A file in the syntax of `java.util.Properties`. An error quotes nothing of it."""
    if path is None:
        return {}
    try:
        entries = javaproperties.loads(decode(path.read_bytes(), str(path)), object_pairs_hook=list)
    except javaproperties.InvalidUEscapeError:
        raise InputError(
            flag, f"{path} has a \\u without four hex digits; write a backslash as \\\\"
        ) from None
    for number, (key, _) in enumerate(entries, 1):
        if not _KEY.fullmatch(key):
            raise InputError(flag, f"entry {number} of {path} must be KEY=VALUE")
    return dict(entries)


def kafka_options(config: Path | None, entries: Iterable[str] | None) -> dict[str, str]:
    stored = read_properties(config, "--kafka-config")
    return stored | parse_options(entries or (), "--kafka-option")


def mqtt_options(config: Path | None) -> dict[str, str]:
    options = read_properties(config, "--mqtt-config")
    if password := os.environ.get("INDM2_MQTT_PASSWORD"):
        options.setdefault("password", password)
    return options


def parse_listen_address(text: str, flag: str) -> tuple[str, int]:
    """From `PORT`, which listens on loopback only, or `HOST:PORT`."""
    found = re.fullmatch(r"(?:\[?(\S*?)\]?:)?([0-9]{1,5})", text.strip())
    if not found or not 0 < int(found[2]) < 65536:
        raise InputError(flag, f"must be PORT or HOST:PORT, got {text!r}")
    return found[1] or "127.0.0.1", int(found[2])


def check_brokers(text: str, flag: str) -> str:
    if not re.fullmatch(r"([^\s,]+:\d+(, *|$))+", text):
        raise InputError(flag, f"must be HOST:PORT,HOST:PORT, got {text!r}")
    return text


def local_folder(text: str, flag: str) -> Path:
    if "://" in text.removeprefix("file://"):
        raise InputError(
            flag,
            "must be a local or mounted folder. For object storage, write a Spark job that ends"
            " in indm2_streaming.sink",
        )
    return Path(text.removeprefix("file://")).expanduser().resolve()
