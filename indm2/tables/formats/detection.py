"""Telling a file's format from its first bytes."""

import re

from indm2.errors import InputError

PARQUET = b"PAR1\x15"
ZIP = b"PK\x03\x04"
GZIP, BZIP2, XZ, ZSTANDARD = b"\x1f\x8b", b"BZh91AY&SY", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd"
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "is an old or password-protected workbook; save it as xlsx or CSV",
    rb"%PDF-": "is a PDF document, not a table",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": "is an OpenDocument file; save it as xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "is an archive other than zip; unpack it first",
}
_HTML = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|table|head|meta|body|div)", re.I)


def refuse_unreadable(start: bytes, file: str) -> None:
    for signature, reason in _UNREADABLE.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(file, reason)


def compression(start: bytes) -> bytes | None:
    """The signature of the compression that `start` begins with, if any."""
    start = re.sub(rb"^BZh\d", b"BZh9", start)  # the digit is the level
    return next((mark for mark in (GZIP, BZIP2, XZ, ZSTANDARD) if start.startswith(mark)), None)


def is_html(text: str) -> bool:
    return _HTML.match(text) is not None


def opens_json(text: str) -> bool:
    return re.match(r'\s*({\s*("|$)|\[\s*([{\[]|$))', text) is not None


def is_line_based(start: bytes) -> bool:
    """Whether a file that begins so can be cut at the ends of lines, as CSV and JSON Lines can."""
    is_binary = b"\0" in start[:200] or any(re.match(mark, start, re.S) for mark in _UNREADABLE)
    if (
        is_binary
        or compression(start)
        or start.startswith((ZIP, PARQUET, b"\xff\xfe", b"\xfe\xff"))
    ):
        return False
    text = start.decode("utf-8-sig", "replace").lstrip()
    if not opens_json(text):
        return not is_html(text)
    # A document's first line leaves a brace open; a record's closes them all, unless it is so
    # long that it has no end here yet.
    first, line_end, _ = text.partition("\n")
    return text[0] == "{" and (not line_end or first.count("{") == first.count("}"))
