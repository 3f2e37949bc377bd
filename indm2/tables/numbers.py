"""Numbers as people write them: 1234.5, "1.234,5", "1 234,5", "(12)" or "$3"."""

import math
import re
import reprlib
import sys
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from indm2.errors import InputError

_LONGEST = 400
OTHER_MARK = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}
_PLAIN_SIGNS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{ZERO WIDTH SPACE}": "",
        "\N{LEFT-TO-RIGHT MARK}": "",
        "\N{RIGHT-TO-LEFT MARK}": "",
        "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    }
)
_DIGITS = re.compile(
    r"(?:(?P<grouped>[1-9][0-9]{0,2}(?P<group>[.,' ])(?:[0-9]{2},)*(?:[0-9]{3}(?P=group))*[0-9]{3})"
    r"|(?P<whole>[0-9]*))"
    r"(?:(?P<mark>[.,])(?P<fraction>[0-9]*))?"
    r"(?P<exponent>[eE][-+]?[0-9]+)?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_BELOW_A_THOUSAND = re.compile(r"-?[1-9][0-9]{1,2}")
_THREE_DECIMALS = re.compile(r"[.,]\d{3}(?!\d)")
_UNGROUPED = re.compile(r"-?[1-9][0-9]{3,}")
# Signs alone, or "not ..." in two letters (NA, n/e, ND, NM, n.v.), or a program's word for none.
_MISSING = re.compile(
    r"[-\u2012-\u2015\u2026\u2212.:?*/_]{1,5}|#?n[./]?[^\Wo\d]\.?|<na>|\\n|mm?"
    r"|nan|nat|null|none|nil|missing",
    re.IGNORECASE,
)


class Spelling(NamedTuple):
    """How a number was written. An `ambiguous` one, such as 1,234, has its decimal value here."""

    value: float
    decimal: str | None
    group: str | None
    ambiguous: bool = False

    @property
    def as_thousands(self) -> float:
        return float(round(self.value * 1000))


def spelling(cell: str) -> Spelling | None:
    """What `cell` says, if it is a number."""
    if len(cell) > _LONGEST:
        return None
    sign, text = _undecorated(cell)
    if either := _EITHER_WAY.fullmatch(text):
        return Spelling(sign * float(text.replace(",", ".")), either[1], None, ambiguous=True)
    match = _DIGITS.fullmatch(text)
    if not match or (match["mark"] and match["mark"] == match["group"]):
        return None
    if match["exponent"] and match["group"] in OTHER_MARK and not match["mark"]:  # 1.234e5
        mantissa = spelling(match["grouped"])
        if mantissa is None or not mantissa.ambiguous:
            return None
        return Spelling(sign * float(text.replace(",", ".")), match["group"], None)
    whole, fraction = re.sub(r"\D", "", match["grouped"] or match["whole"]), match["fraction"]
    if not whole and not fraction:
        return None
    value = float(f"{whole}.{fraction or ''}{match['exponent'] or ''}")
    return Spelling(sign * value, match["mark"], match["group"])


def is_number(cell: object) -> bool:
    return spelling(cell) is not None if isinstance(cell, str) else type(cell) in (int, float)


def _undecorated(cell: str) -> tuple[int, str]:
    """The sign, and what is left without it, a currency sign, or a spreadsheet's text guard."""
    text = cell
    if not text.isascii():
        # Only wide digits and odd spaces are folded: 10² must not turn into 102.
        text = "".join(
            unicodedata.normalize("NFKC", c) if c.isspace() or "\uff01" <= c <= "\uff5e" else c
            for c in text.translate(_PLAIN_SIGNS)
        )
    text = text.strip().removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    written, text = text.strip(), _without_currency(text)
    if text == "-" != written:  # Excel's accounting format shows zero as "$ -" or "- €"
        return 1, "0"
    if text.startswith("(") and text.endswith(")"):
        return -1, _without_currency(text[1:-1])
    if text.startswith(("-", "+")):
        return (-1 if text[0] == "-" else 1), _without_currency(text[1:])
    return (-1, text[:-1].strip()) if text.endswith("-") else (1, text)


def _without_currency(text: str) -> str:
    text = text.strip()
    if text and unicodedata.category(text[0]) == "Sc":
        return text[1:].strip()
    return text[:-1].strip() if text and unicodedata.category(text[-1]) == "Sc" else text


@dataclass
class Evidence:
    """What some cells show of the marks for decimals and for thousands.

    Attributes:
        decimals, groups: The marks that unambiguous numbers have used for each.
        ambiguous: The marks in numbers such as 1,234.
        has_small_wholes: Whether numbers such as 987 occur, and none such as 1024. What writes
            987 without decimals seldom means 1,024 as a little over one.
    """

    decimals: set[str] = field(default_factory=set)
    groups: set[str] = field(default_factory=set)
    ambiguous: set[str] = field(default_factory=set)
    has_small_wholes: bool = False

    @classmethod
    def of(cls, cells: Iterable[object]) -> "Evidence":
        evidence = cls()
        texts = {cell.strip() for cell in cells if isinstance(cell, str)}
        evidence.has_small_wholes = any(map(_BELOW_A_THOUSAND.fullmatch, texts)) and not any(
            map(_UNGROUPED.fullmatch, texts)
        )
        for cell in texts:
            written = spelling(cell) if "." in cell or "," in cell else None
            if written and written.ambiguous:
                evidence.ambiguous.add(written.decimal or "")
            elif written and written.decimal:
                evidence.decimals.add(written.decimal)
                evidence.groups |= {written.group or ""} & OTHER_MARK.keys()
            elif written and written.group in OTHER_MARK:
                evidence.groups.add(written.group)
        return evidence

    @classmethod
    def of_columns(cls, columns: Iterable["Evidence"]) -> "Evidence":
        """Of a whole file, which has small wholes only if they share a column with 1,234."""
        whole = cls()
        for column in columns:
            whole.decimals |= column.decimals
            whole.groups |= column.groups
            whole.has_small_wholes |= column.has_small_wholes and bool(column.ambiguous)
        return whole

    def __bool__(self) -> bool:
        return bool(self.decimals or self.groups)


def is_missing_mark(cell: object) -> bool:
    """Whether the cell is one of the usual ways to write that there is no value."""
    if isinstance(cell, str):
        return _MISSING.fullmatch(cell.strip()) is not None
    return isinstance(cell, float) and math.isnan(cell)


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, *OTHER_MARK):
        raise InputError("decimal", f"must be '.' or ',', got {reprlib.repr(decimal)}")


class NumberReader:
    """Reads one column.

    Most numbers say what their marks mean. For those that do not, such as 1.234, the user's word
    counts first, then the column's other numbers, then the file's, then what is `usual` for the
    format, if anything is. A mark groups thousands only if some number has plainly used it so.

    Attributes:
        guessed: The first cell that nothing but the usual mark decided.
    """

    def __init__(
        self,
        stated: str | None = None,
        missing: Collection[str] = (),
        usual: str | None = ".",
        column: Evidence | None = None,
        file: Evidence | None = None,
    ) -> None:
        column, file = (Evidence() if seen is None else seen for seen in (column, file))
        self.guessed = ""
        self._is_guessing = not (stated or column or file.decimals)
        self._missing_texts = {mark.strip().casefold() for mark in missing}
        self._missing_values = {number.value for number in map(spelling, missing) if number}
        if stated:
            self._decimals, self._groups = {stated}, {OTHER_MARK[stated]}
        else:
            # Grouping without decimals is no evidence in another column: it may be an IP address.
            seen = column or (file if file.decimals else Evidence({usual} if usual else set()))
            self._decimals, self._groups = seen.decimals - seen.groups, seen.groups - seen.decimals
            if seen is file and len(seen.decimals) > 1:
                self._decimals &= {usual}
        # Where the mark was presumed, a later number that contradicts it must not pass unseen.
        presumed = not column and bool(column.ambiguous and self._decimals)
        self._strict = bool(stated) or presumed
        self._mark = "." if "." in self._decimals else "," if self._decimals else None

    def read(self, cell: object) -> float | None:
        """The cell's value; None if it is empty or declared missing. Raises ValueError."""
        if not isinstance(cell, str):
            value = cell if type(cell) is float and math.isfinite(cell) else _typed_value(cell)
        elif self._missing_texts and cell.strip().casefold() in self._missing_texts:
            return None
        else:
            if self._is_guessing and _THREE_DECIMALS.search(cell):
                self._note_guess(cell)
            try:
                value = float(cell if self._mark == "." else cell.replace(",", "."))
            except ValueError:
                value = math.nan
            # The usual case ends here. Python alone would also take 1_0, inf and nan.
            is_marked_so = self._mark == "." or (self._mark and "." not in cell)
            if not is_marked_so or "_" in cell or not math.isfinite(value):
                value = self._read_text(cell) if cell.strip() else None
        return None if self._missing_values and value in self._missing_values else value

    def _note_guess(self, cell: str) -> None:
        written = spelling(cell)
        if written and written.ambiguous and written.decimal in self._decimals:
            self.guessed, self._is_guessing = cell.strip(), False

    def _read_text(self, cell: str) -> float:
        written = spelling(cell)
        if written is None and cell.strip().endswith("%"):
            raise ValueError(f"{_shown(cell)} could be a share of 1 or of 100; remove the % sign")
        if written is None:
            shown = _shown(cell)
            raise ValueError(
                f"{shown} is not a number; if it means no value, add --missing {shown}"
            )
        if not math.isfinite(written.value):
            raise ValueError(f"{_shown(cell)} is not a finite number")
        mark = written.decimal or OTHER_MARK.get(written.group or "")
        if written.ambiguous:
            if mark in self._groups:
                return written.as_thousands
            if mark not in self._decimals:
                raise ValueError(
                    f"{_shown(cell)} could be {written.value:g} or {written.as_thousands:g};"
                    " say which mark is the decimal one, with --decimal . or --decimal ,"
                )
        elif self._strict and mark and mark not in self._decimals:
            raise ValueError(
                f"{_shown(cell)} is written with a decimal {_WORD[mark]}, but the column is"
                f" read with a decimal {_WORD[OTHER_MARK[mark]]}; see --decimal"
            )
        return written.value


def _typed_value(cell: object) -> float | None:
    """Of a cell of a workbook, JSON, Parquet or Avro that is not text."""
    if cell is None:
        return None
    if isinstance(cell, Decimal):
        cell = float(cell)
    if isinstance(cell, bool) or not isinstance(cell, (int, float)):
        raise ValueError(f"{_shown(cell)} is not a number")
    if not abs(cell) <= sys.float_info.max:
        raise ValueError(f"{_shown(cell)} is not a finite number")
    return float(cell)


def _shown(cell: object) -> str:
    return reprlib.repr(cell.strip() if isinstance(cell, str) else str(cell))
