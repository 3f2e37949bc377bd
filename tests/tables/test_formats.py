"""JSON documents, Parquet, web pages and compressed files."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import zipfile
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from indm2 import InputError
from indm2.inputs.text import decode
from indm2.tables import RecordReader, TableError, is_line_based, read_feed
from tests.tables.test_workbooks import workbook

CSV = b"time,demand\n00:00,7.5\n01:00,8\n"
DAYS = ["2031-05-01", "2031-05-02"]
RECORDS = [{"day": day, "demand": value} for day, value in zip(DAYS, (7.5, 8), strict=True)]


def column(content, **options):
    return [row.values.get("demand") for row in read_feed(content, ["demand"], **options)]


def zipped(**files):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def parquet(**columns):
    saved = io.BytesIO()
    pq.write_table(pa.table(columns), saved)
    return saved.getvalue()


DOCUMENTS = {
    "a list": RECORDS,
    "a list, newest first": {"response": {"total": 2, "data": RECORDS[::-1]}},
    "nested records": [{"at": r["day"], "payload": {"demand": r["demand"]}} for r in RECORDS],
    "columns": {
        "units": {"demand": "MW"},
        "now": {"demand": 1},
        "hourly": {"time": DAYS, "demand": [7.5, 8]},
    },
    "columns at the top": {"day": DAYS, "demand": [7.5, 8]},
    "columns far apart": {
        "result": [{"stamp": [1700000060, 1700000000], "quote": [{"demand": [8, 7.5]}]}]
    },
    "rows and their names": {"columns": ["day", "demand"], "data": [[DAYS[0], 7.5], [DAYS[1], 8]]},
    "rows under a header": [["day", "demand"], [DAYS[0], 7.5], [DAYS[1], 8]],
    "pairs": {"demand": [[1700000000000, 7.5], [1700000060000, 8]]},
    "keyed by time": {"series": {DAYS[1]: {"demand": "8"}, DAYS[0]: {"demand": "7.5"}}},
    "a data frame": {"day": {"0": DAYS[0], "1": DAYS[1]}, "demand": {"0": 7.5, "1": 8}},
    "long": {
        "data": [
            {"period": r["day"], "type": kind, "value": str(r["demand"] * n)}
            for r in RECORDS
            for n, kind in ((1, "Demand"), (2, "Supply"))
        ]
    },
    "a series for each tag": [
        {"name": name, "points": [{"t": r["day"], "v": r["demand"] * n} for r in RECORDS]}
        for n, name in ((2, "supply"), (1, "demand"))
    ],
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_the_table_in_a_json_document_is_found(document, indent):
    assert column(json.dumps(document, indent=indent).encode()) == [7.5, 8]


def test_a_path_chooses_among_the_tables_of_a_document():
    content = json.dumps({"hourly": {"load": [1, 2, 3]}, "daily": {"load": [7.5, 8]}}).encode()
    assert column(content, columns={"demand": "daily.load"}) == [7.5, 8]
    assert column(content, columns={"demand": "hourly.load"}) == [1, 2, 3]
    with pytest.raises(InputError, match=r"no column named 'demand'\. It has 'load'"):
        column(content)


def test_a_damaged_document_is_refused_with_its_place():
    with pytest.raises(TableError, match="line 3, column 1: not JSON"):
        column(b'[\n {"demand": 1},\n]')


def test_a_path_reaches_into_a_record():
    paths = {"a": "payload.demand", "b": "plant/a.b.rows[1].v", "c": "payload.absent"}
    reader = RecordReader(paths, ["meta.at"], columns=paths)
    row = reader.read_record(
        {
            "payload": {"demand": Decimal("2.5")},
            "plant/a.b": {"rows": [0, {"v": 3}]},
            "meta": {"at": "noon"},
        }
    )
    assert (row.values, row.texts) == ({"a": 2.5, "b": 3}, {"meta.at": "noon"})
    with pytest.raises(InputError, match="It has 'limits'"):
        column(b'{"limits": {"demand": 1}}')
    assert RecordReader(["demand"]).read('{"limits": {"demand": 1}}').values == {}


def test_records_can_be_chosen_and_have_declared_marks():
    reader = RecordReader(["a", "b"], where={"site.name": "north"}, missing=["-999"])
    assert reader.read('{"site": {"name": "North"}, "a": 1, "b": -999}').values == {"a": 1}
    assert reader.read('{"site": {"name": "South"}, "a": 1}').values == {}


WHOLE_FILES = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV, 1),
    "xz": lzma.compress(CSV),
    "zstandard": pa.compress(CSV, "zstd", asbytes=True),
    "zip": zipped(**{"load.csv": CSV, "__MACOSX/._load.csv": b"\0"}),
    "zip with notes": zipped(about=b"name;unit\ndemand;MW\n", data=CSV),
    "zipped workbook": zipped(book=workbook(Data=[["demand"], [7.5], [8]])),
    "gzipped json": gzip.compress(json.dumps(RECORDS).encode()),
    "json": json.dumps({"data": RECORDS}, indent=1).encode(),
    "web page": b"<html><h1>Load</h1><table><tr><th>time<th>Demand&nbsp;(MW)\n"
    b"<tr><td>00:00</td><td><b>7,5</b></td><tr><td>01:00<td>8<tr><td colspan=2>Source: us</table>",
    "parquet": parquet(
        demand=[Decimal("8.0"), Decimal("7.5")],
        at=pa.array([datetime.datetime(2031, 5, day) for day in (2, 1)], pa.timestamp("ns", "UTC")),
    ),
}


@pytest.mark.parametrize("content", WHOLE_FILES.values(), ids=WHOLE_FILES)
def test_a_file_is_told_by_its_content(content):
    assert column(content) == [7.5, 8]
    assert not is_line_based(content)


def test_text_with_a_record_on_each_line_can_be_cut():
    assert is_line_based(CSV)
    assert is_line_based(b'{"demand": {"a": 1}}\n{"dem')


def test_parquet_keeps_digits_gaps_and_nested_fields():
    content = parquet(demand=pa.array([0.1, None, float("nan")], pa.float32()), p=[{"x": 1}] * 3)
    assert column(content) == [0.1, None, None]
    assert column(content, columns={"demand": "p.x"}) == [1, 1, 1]


def test_an_archive_of_several_tables_needs_a_choice():
    content = zipped(may=CSV, june=b"demand\n3\n")
    with pytest.raises(InputError, match="'may', 'june'; choose one with --sheet"):
        column(content)
    assert column(content, sheet="june") == [3]


MANY = b"demand\n" + b"1\n" * 1_000_000


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(MANY),
        gzip.compress(gzip.compress(MANY)),
        zipped(load=MANY),
        zipped(**{"[Content_Types].xml": b"", "xl/worksheets/sheet1.xml": MANY}),
        parquet(demand=pa.repeat(1, 1_000_000)),
        b"demand" + b",x" * 5_000 + b"\n1" * 5_000,
    ],
    ids=range(6),
)
def test_a_small_file_that_stands_for_a_vast_one_is_refused(content):
    with pytest.raises(InputError, match="more than 100,000"):
        column(content, max_bytes=100_000)


def test_a_feed_can_be_limited_in_rows():
    with pytest.raises(InputError, match="more than 1 rows"):
        column(CSV, max_rows=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(CSV)[:-12], "damaged"),
        (WHOLE_FILES["parquet"][:-20], "damaged Parquet"),
        (b"<!DOCTYPE html><html><body>Please log in</body></html>", "web page with no table"),
        (b'<?xml version="1.0"?>\n<Document/>', "XML"),
        (b"7z\xbc\xaf\x27\x1c", "unpack it first"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_read_names_the_true_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        column(content)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("北部农田的灌溉成本", "gbk"),
        ("电池储能调度", "gbk"),
        ("发电成本和排放", "gbk"),
        ("供水泵站", "gbk"),
        ("북부 농지의 관개 비용", "cp949"),
        ("발전 비용과 배출량", "cp949"),
        ("전력수요", "cp949"),
    ],
)
def test_chinese_and_korean_are_told_apart(text, encoding):
    assert decode(f'description = "{text}"'.encode(encoding), "p.toml") == f'description = "{text}"'
