import csv
import io
import json
import math
import random
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indm2 import InputError
from indm2.tables import Axis, Row, Table, read_feed
from tests.tables.test_formats import DOCUMENTS, WHOLE_FILES
from tests.tables.test_layouts import LONG, NOT_DATA, ORDINARY

NAMES = ["demand", "fuel_price"]
thousandths = st.integers(-(10**10), 10**10).map(lambda count: count / 1000)
cells = st.none() | thousandths | st.integers(-9999, 9999).map(float)
remarks = st.text("ab ,;\t|\"\n'é", max_size=6).map("2024-{}x".format)


@st.composite
def saved_tables(draw, styles):
    """A file's bytes, the values in it, and its decimal mark."""
    delimiter, decimal, group = draw(st.sampled_from(styles))
    rows = draw(st.lists(st.tuples(remarks, cells, cells), min_size=1, max_size=6))
    order = draw(st.permutations(range(3)))
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=delimiter,
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    )
    writer.writerows(draw(st.sampled_from([[], [["Demand"], []], [["Site", "A", "7"]]])))
    header = draw(st.sampled_from([["at", *NAMES], ["", " Demand ", "Fuel Price (€)"]]))
    writer.writerow([header[at] for at in order])
    marks = str.maketrans({",": group, ".": decimal})
    for remark, *numbers in rows:
        written = [
            "" if n is None else f"{n:,}".removesuffix(".0").translate(marks) for n in numbers
        ]
        writer.writerow([[remark, *written][at] for at in order])
        writer.writerows([[]] * draw(st.integers(0, 1)))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    values = [{n: v for n, v in zip(NAMES, row[1:], strict=True) if v is not None} for row in rows]
    return text.getvalue().encode(encoding), values, decimal


USUAL = [(",", ".", ""), ("\t", ".", ""), (";", ",", ""), (";", ",", "\xa0"), ("|", ".", "'")]
GROUPED = [(",", ".", ","), ("\t", ".", ","), (";", ",", ".")]


def may_be_thousands(name, values):
    """Beside 255, 2.096 may well be 2096, and the reader asks."""
    texts = [f"{abs(row[name])}" for row in values if name in row]
    forms = (r"[1-9]\d\d?\.0", r"[1-9]\d{0,2}\.\d{3}")
    return all(any(re.fullmatch(form, text) for text in texts) for form in forms)


@settings(max_examples=100)
@given(saved_tables(USUAL))
def test_a_table_reads_the_same_however_it_was_saved(saved):
    content, values, decimal = saved
    stated = decimal if any(may_be_thousands(name, values) for name in NAMES) else None
    assert [row.values for row in Table(content, NAMES, decimal=stated)] == values


@settings(max_examples=100)
@given(saved_tables(GROUPED + USUAL))
def test_grouped_numbers_are_read_rightly_or_refused_until_the_mark_is_given(saved):
    content, values, decimal = saved
    for item, expected in zip(Table(content, NAMES).scan(), values, strict=True):
        assert item.values == expected if isinstance(item, Row) else "--decimal" in item.reason, (
            item
        )
    assert [row.values for row in Table(content, NAMES, decimal=decimal)] == values


PIECES = [
    b"demand",
    b"1",
    b"234",
    b"{",
    b"}",
    b":",
    b"\xff\xfe",
    *(bytes([c]) for c in b',;."\n\r\0 #e-('),
]
noise = st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join) | st.binary(max_size=30)


@settings(max_examples=400)
@given(st.sampled_from([b"", b"h,demand\n", b"demand\n", b'{"demand":']), noise, st.booleans())
def test_any_bytes_give_finite_numbers_or_errors_in_order(start, rest, by_name):
    try:
        table = Table(start + rest, NAMES if by_name else None)
    except InputError:
        return
    items = list(table.scan())
    assert [item.line for item in items] == sorted({item.line for item in items})
    rows = [item for item in items if isinstance(item, Row)]
    assert all(math.isfinite(value) for row in rows for value in row.values.values())


SAMPLES = [
    *(text.encode() for text in (*NOT_DATA.values(), *ORDINARY.values(), *LONG.values())),
    *(json.dumps(document).encode() for document in DOCUMENTS.values()),
    *WHOLE_FILES.values(),
]
ASKED = [
    {},
    {"columns": {"demand": "value"}},
    {"where": {"time": "*"}, "missing": ["8"]},
    {"arrays": {"demand": [Axis.of("hour", 2)], "price": [Axis.of("unit", ["gas", "demand"])]}},
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(content) + 1), rng.choice(SAMPLES)
        start = rng.randrange(len(other))
        piece = rng.choice([b"", rng.choice(PIECES), b"[]", b"\n\n", other[start : start + 30]])
        content = content[:at] + piece + content[at + rng.choice([0, 1, 8]) :]
    return content


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_export_is_read_or_refused_but_never_crashes(seed):
    rng = random.Random(seed)
    for _ in range(400):
        content = damaged(rng.choice(SAMPLES)[:3_000], rng)
        names, options = rng.choice([(None, {}), *((["demand", "price"], one) for one in ASKED)])
        with suppress(InputError):
            for row in read_feed(content, names, skip_bad_rows=True, **options):
                assert all(np.isfinite(np.ravel(value)).all() for value in row.values.values())
