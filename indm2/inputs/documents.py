"""The one reader of small TOML and JSON documents: problems, designs and scripts."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from indm2.errors import InputError
from indm2.inputs.text import decode, pointed_at, unique_keys

FILE_BYTES = 1_000_000

_TOML_STRING_OR_COMMENT = re.compile(
    r'"{3}(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'{3}(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*"
)
_LONG_DOTTED_KEY = re.compile(r"(?:\.[\w \t-]++){8}")
_TOML_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_HINTED_LENGTH = 500
_BOUNDS = "Bounds are two plain numbers, like [-0.5, 1250]."
_IN_BOUNDS = re.compile(r"[=:] *\[[^\[\]{\"']*$")
# The parsers say what they expected, but not what to do. The first pattern in the line counts.
_HINTS = {
    r"[\u201c\u201d\u201e\u2018\u2019]": 'Use plain quotes: "like this".',
    r"\b(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"[=:\[,] *[\u2212\u2013]\d": "Use a plain minus sign: -5.",
    r"[=:] *-?(\d+,\d+|\.\d+|\d+\.|\d+(\.\d+){2,}) *($|[,}#])": "Write numbers like 0.5 or 1250.",
}
_TOML_HINTS = _HINTS | {
    r"^[^=\"'#]*[<>=]=": 'Give it a name and quotes: limit = "x <= 5".',
    r"^ *[\w-]*([^\W\x00-\x7f]|\w +\w)[\w -]*=": (
        'A name with spaces or letters beyond a-z needs quotes: "λ" = 0.5.'
    ),
    r'^[^"]*"[^"]*$': 'Close the quote on its line, or put a long text between """ and """.',
    r"{[^}]*$": "Keep all between { and } on one line.",
    r"= *\([-\d. ]+,[-\d. ]+\)": _BOUNDS,
    r"^[^=\"'#]*= *([$€£][\d.]+|(-?[\d.]+|\[[^\]]*\]) *([%$€£°]|[^\W\d_])[\w/]*) *($|#)": (
        'Write the number alone; a unit has a field of its own: unit = "kW".'
    ),
    r"^[^\"'#]*//": "A comment begins with #.",
    r"^ *[\w-]+ *:": "Write = after a name.",
    r"^[^=]*= *([^\W\d]|\(|[-\d. ]+[-+*/^])": 'A formula or a text needs quotes: cost = "2 * x".',
}
_JSON_HINTS = _HINTS | {
    r"^ *(//|#|/\*)": "JSON has no comments.",
    r"^ *[}\]]|, *[}\]]": "No comma may come before a closing bracket.",
}


def read_document(path: str | os.PathLike[str], encoding: str | None = None) -> dict[str, Any]:
    """The tables in a file, however it was saved."""
    with Path(path).open("rb") as stream:
        data = stream.read(FILE_BYTES + 1)
    _check_size(len(data), str(path))
    return parse_document(decode(data, str(path), encoding), str(path))


def parse_document(text: str, file: str) -> dict[str, Any]:
    """`file` is what to call the text in messages."""
    _check_size(len(text), file)
    # A web page or a word processor leaves no-break spaces.
    text = text.lstrip("\ufeff").replace("\N{NO-BREAK SPACE}", " ")
    is_json = file.lower().endswith(".json") or text.lstrip().startswith("{")
    try:
        return _json(text) if is_json else _toml(text)
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(file, f"is not valid {'JSON' if is_json else 'TOML'}: {reason}") from None


def _check_size(size: int, file: str) -> None:
    if size > FILE_BYTES:
        raise InputError(file, f"is larger than {FILE_BYTES:,} bytes")


def _json(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        reason = error.msg.removesuffix(" at")
        raise _mistake(text, error.lineno, error.colno, reason, _JSON_HINTS) from None
    if not isinstance(document, dict):
        raise ValueError("it must hold one object, in { and }")
    return document


def _toml(text: str) -> dict[str, Any]:
    # tomllib takes time and memory that grow with the square of a dotted key's length.
    if _LONG_DOTTED_KEY.search(_TOML_STRING_OR_COMMENT.sub("s", text)):
        raise ValueError("it is nested too deeply")
    try:
        return tomllib.loads(text + "\n")
    except tomllib.TOMLDecodeError as error:
        place = _TOML_PLACE.fullmatch(str(error))
        if place is None:
            raise
        if place[2] is None:
            if place[1] != "Unterminated string" or (at := text.rfind('"""')) < 0:
                raise
            line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
            raise _mistake(text, line, column, "these quotes are never closed", {}) from None
        if place[1] == "Cannot overwrite a value":
            raise _mistake(text, int(place[2]), 1, "this name appears twice", {}) from None
        raise _mistake(text, int(place[2]), int(place[3]), place[1], _TOML_HINTS) from None


def _mistake(text: str, line: int, column: int, reason: str, hints: dict[str, str]) -> ValueError:
    written = text.split("\n")[line - 1]
    start = written[:_HINTED_LENGTH]
    hint = next((hint for sign, hint in hints.items() if re.search(sign, start)), "")
    if "\\" in start[max(0, column - 7) : column] and re.search("escape|hex", reason):
        hint = "Write a backslash twice."
    elif not hint and column <= len(start) and _IN_BOUNDS.search(start[: column - 1]):
        hint = _BOUNDS
    sentences = f"{reason}. {hint}".rstrip()
    return ValueError(f"line {line}, column {column}: {sentences}\n{pointed_at(written, column)}")
