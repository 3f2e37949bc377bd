"""From the bytes of a user's file to text, whichever program saved it."""

import codecs
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import IO, Any

from indm2.errors import InputError
from indm2.inputs.names import canonical

SAMPLE_BYTES = 1 << 16

_log = logging.getLogger(__name__)
_MARKS = (  # UTF-32 comes first, since its mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_WINDOWS = (
    _WESTERN,
    *(f"cp{n}" for n in (1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)),
)
_CODE_PAGES = (*_WINDOWS, "cp850", "cp866", "mac_roman")
_DOUBLE_BYTE = ("cp949", "gbk")
# Hangul in parts: no tense first consonant, a common vowel, and a common last consonant or none.
_USUAL_SYLLABLE = re.compile(
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112]"
    "[\u1161-\u1163\u1165-\u116a\u116c-\u116f\u1171-\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_STRAY_BYTES = "indm2.western"
_CONTEXT = 40  # characters shown on either side of a mistake


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A large file may show only far past its sample that it is not UTF-8 after all."""
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\N{REPLACEMENT CHARACTER}", error.end
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def open_text(
    stream: IO[bytes], file: str, encoding: str | None, expected: Collection[str] = ()
) -> io.TextIOWrapper:
    """A seekable stream as text with plain line ends. `expected` names settle its code page."""
    sample = stream.read(SAMPLE_BYTES)
    stream.seek(0)
    chosen = _stated_encoding(sample, encoding) or _code_page(sample, expected)
    _refuse_binary(sample.decode(chosen, "replace"), file)
    return io.TextIOWrapper(stream, chosen, _STRAY_BYTES)


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """A whole small file as text with plain line ends. A guessed code page is logged."""
    stated = _stated_encoding(data, encoding)
    chosen = stated or _code_page(data, ())
    _refuse_binary(data[:SAMPLE_BYTES].decode(chosen, "replace"), file)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        lines = data[: error.start].decode(chosen, "replace").split("\n")
        place = f"line {len(lines)}, column {len(lines[-1]) + 1}"
        raise InputError(file, f"{place}: this is not {chosen} text; save it as UTF-8") from None
    if not stated:
        _log.warning(
            "%s was read as %s, a guess. If a name or unit looks wrong, save it as UTF-8.",
            file,
            chosen,
        )
    lines = re.split(r"\r\r?\n|\r|\n", text.strip("\ufeff\x1a"))
    return "\n".join("" if is_code_fence(line) else line for line in lines)


def is_code_fence(line: str) -> bool:
    """What comes along when a file's text is copied from a README or a chat."""
    return line.startswith("```") and re.fullmatch(r"```\w*\s*", line) is not None


def pointed_at(text: str, column: int) -> str:
    """Two indented lines: the text around a column, counted from 1, and a mark below it."""
    start = max(0, column - 1 - _CONTEXT)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : column + _CONTEXT])
    return f"    {excerpt}\n    {' ' * (column - 1 - start)}^"


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """For `json`'s `object_pairs_hook`, which would otherwise let the last of two keys win."""
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"{repeated[:100]!r} appears twice")
    return record


def _stated_encoding(sample: bytes, given: str | None) -> str | None:
    """The encoding that a mark, the user or the bytes themselves leave no doubt about."""
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise InputError("encoding", f"unknown encoding {given!r}; try cp1252") from None
        return given
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit and Latin letter.
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    # Text in a code page is seldom valid UTF-8, whereas UTF-8 may pick up a stray byte.
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    text = decoder.decode(sample, final=len(sample) != SAMPLE_BYTES)
    stray = len(re.findall("[\udc80-\udcff]", text))
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    return "utf-8" if valid >= 2 * stray else None


def _code_page(sample: bytes, expected: Collection[str]) -> str:
    keys = [canonical(name) for name in expected if not name.isascii()]
    if keys:
        texts = {page: canonical(sample.decode(page, "replace")) for page in _CODE_PAGES}
        found = {page: sum(key in text for key in keys) for page, text in texts.items()}
        if any(found.values()):
            return max(found, key=found.__getitem__)
    # Western text has accents among plain letters; other scripts have whole words of high bytes.
    # Statistics tell those scripts apart well, but go astray on a few accents.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return _WESTERN
    from charset_normalizer import from_bytes

    telling = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(telling, cp_isolation=[*_WINDOWS, "gbk"]).best()
    chosen = best.encoding if best else _WESTERN
    return _korean_or_chinese(telling) or chosen if chosen in _DOUBLE_BYTE else chosen


def _korean_or_chinese(data: bytes) -> str | None:
    """Most short texts in either code page are valid in both, but one reading is gibberish.

    Nine in ten syllables of real Korean have usual sounds, and most characters of real Chinese are
    among the 500 commonest. Of letters drawn at random, about a half and an eighth are.
    """
    from charset_normalizer.constant import COMMON_CHINESE_CHARACTERS

    try:
        letters = [c for c in data.decode("euc_kr") if c.isalpha() and not c.isascii()]
        chinese = data.decode("gb2312")
    except UnicodeDecodeError:
        return None
    if not all("\u4e00" <= letter <= "\ud7a3" for letter in letters):
        return None
    usual = sum(bool(_USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", c))) for c in letters)
    common = sum(c in COMMON_CHINESE_CHARACTERS for c in chinese if not c.isascii())
    return "cp949" if usual - common > len(letters) / 2 else "gbk"


def _refuse_binary(text: str, file: str) -> None:
    # A logger that loses power leaves zeros after its text; that spoils one row, not the file.
    start = text[:2000].rstrip("\0") or text[:2000]
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) // 50:
        raise InputError(file, "is not a text file")
