import io
import json
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import fastavro
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.receivers import WebhookReceiver
from indm2.tables import TableError
from indm2_streaming.errors import UnavailableError
from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.records.avro import AvroSchemas
from indm2_streaming.records.event_time import microseconds
from indm2_streaming.records.layout import RecordLayout
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.sources.socket import CsvHeader, Socket, whole_lines
from tests.streaming.jobs import avro, framed

JSON = RecordLayout(("a", "b"))
CSV = replace(JSON, format="csv")
HEADLESS = replace(CSV, headless=("b", "a"))


def read(layout, message, key="", header=b""):
    items = MessageReader(layout).read(message, key, header)
    return [item.reason if isinstance(item, TableError) else item.values for item in items]


@pytest.mark.parametrize(
    ("layout", "message", "values"),
    [
        (JSON, b'\xef\xbb\xbf{"A": 1}\r\n', [{"a": 1}]),
        (JSON, b'{\n  "a": 1,\n  "b": 2\n}', [{"a": 1, "b": 2}]),
        (JSON, b'{"a": 1}\n{"a": 2}', [{"a": 1}, {"a": 2}]),
        (JSON, b" \n", []),
        (
            replace(JSON, options={"encoding": "utf-16-be"}),
            '{"a": 1}'.encode("utf-16-be"),
            [{"a": 1}],
        ),
        (CSV, b"b;a\n1,5;2", [{"b": 1.5, "a": 2}]),
        (HEADLESS, b"1,2", [{"b": 1, "a": 2}]),
        (HEADLESS, b"\t2", [{"a": 2}]),
        (replace(CSV, headless=("a",)), b"0,25", [{"a": 0.25}]),
    ],
)
def test_a_message_gives_its_records(layout, message, values):
    assert read(layout, message) == values


def test_a_first_line_that_is_no_header_is_not_read_again():
    assert read(HEADLESS, b"3,4\n", header=b"1,2\n") == [{"b": 3, "a": 4}]


def test_columns_in_an_unknown_order_are_not_guessed():
    (reason,) = read(CSV, b"1,2")
    assert "--schema" in reason


@given(
    st.sampled_from([JSON, CSV, HEADLESS]), st.binary() | st.text('{}":,;ab1.\n').map(str.encode)
)
def test_no_message_raises(layout, message):
    assert all(isinstance(item, dict | str) for item in read(layout, message))


@given(st.lists(st.text("ab\n", min_size=1).map(str.encode)))
def test_lines_come_whole_however_they_were_sent(chunks):
    sent = b"".join(chunks)
    assert b"".join(whole_lines(iter(chunks))) == sent[: sent.rfind(b"\n") + 1]
    assert b"".join(whole_lines(iter([*chunks, b""]))).splitlines() == sent.splitlines()


def test_an_endless_line_is_dropped_whole():
    chunks = [b"1\n", b"2" * 2**21, b"2", b"2\n", b"3\n"]
    first, stand_in, last = whole_lines(iter(chunks))
    assert (first, b"2" in stand_in, last) == (b"1\n", False, b"3\n")


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("2026-01-02T03:04:05Z", None),
        ("2026-01-02 05:04:05+02:00", None),
        ("2026/1/2 3:04:05 UTC", None),
        ("1767323045", None),
        ("1767323045000", None),
        ("02.01.2026 03:04:05", "%d.%m.%Y %H:%M:%S"),
        ("1767323045", "seconds"),
        ("1767323045000", "milliseconds"),
        ("46024.1278356481", "excel"),
        ("46024,1278356481", "Excel"),
    ],
)
def test_event_times_are_read_in_their_usual_forms(text, pattern):
    assert microseconds(text, pattern) == 1_767_323_045_000_000


@pytest.mark.parametrize("text", ["01/02/2026", "12:00", "nan", "1e99", "2026-13-01"])
def test_a_doubtful_event_time_is_refused(text):
    with pytest.raises(ValueError, match="--time-format"):
        microseconds(text, None)


@pytest.mark.parametrize("preamble", [b"", b"\n", b"# a feed\n", b"Farm feed\n\n"])
def test_a_sockets_header_is_found_below_what_precedes_it(preamble, tmp_path):
    first, header = preamble + b"a,b\n1,2\nhigh\n", CsvHeader()
    header.look_in(first)
    for chunk in (first, header.line + b"1,2\n"):
        (tmp_path / "chunk").write_bytes(chunk)
        items = Socket.read_chunk(tmp_path / "chunk", None, HEADLESS).items
        assert [i.values for i in items if not isinstance(i, TableError)] == [{"a": 1, "b": 2}]


ARRAYS = replace(JSON, arrays=ArrayParameters.from_shapes({"b": [["coal", "gas"]]}))


def with_columns(**columns):
    return replace(JSON, options={"columns": columns})


@pytest.mark.parametrize(
    ("layout", "key", "message", "values"),
    [
        (with_columns(a="payload.rows[1].v"), "", '{"payload": {"rows": [0, {"v": 2}]}}', {"a": 2}),
        (JSON, "a", "2.5", {"a": 2.5}),
        (JSON, "plant/line 1/A", "2,5", {"a": 2.5}),
        (JSON, "plant/a", '{"value": 3, "unit": "MW"}', {"a": 3}),
        (JSON, "plant/a", '{"a": 1, "b": 2}', {"a": 1, "b": 2}),
        (JSON, "device-7", '{"a": 1}', {"a": 1}),
        (JSON, "plant/status", "online", {}),
        (JSON, "plant/other", "[1, 2]", {}),
        (with_columns(a="north/a"), "north/a", "1", {"a": 1}),
        (with_columns(a="north/a"), "south/a", "1", {}),
        (with_columns(a="m/1.e.kw", b="m/2.e.kw"), "m/2", '{"e": {"kw": 4}}', {"b": 4}),
        (replace(JSON, options={"value_column": "v"}), "a", '{"v": 3}', {"a": 3}),
        (ARRAYS, "plant/b", "[1, 2]", {"b": [1, 2]}),
        (ARRAYS, "plant/b[gas]", "2", {"b[gas]": 2}),
        (ARRAYS, "plant/b", '{"gas": 2}', {"b[gas]": 2}),
        (ARRAYS, "", '{"b": [null, 2]}', {"b[gas]": 2}),
        (ARRAYS, "", '{"b[1]": 2}', {"b[gas]": 2}),
    ],
)
def test_a_path_key_or_topic_names_the_parameter(layout, key, message, values):
    assert read(layout, message.encode(), key) == [values]


@pytest.mark.parametrize(
    ("key", "message"),
    [("a", "high"), ("a", "NaN"), ("a", "[1, 2]"), ("b", "[1, 2, 3]"), ("", "2"), ("c", '{"a": ')],
)
def test_a_bare_value_that_is_no_value_of_its_parameter_is_malformed(key, message):
    (reason,) = read(ARRAYS, message.encode(), key)
    assert isinstance(reason, str)


def test_the_topic_can_be_a_column():
    (row,) = MessageReader(replace(JSON, texts=("topic",))).read(b'{"a": 1}', "site/north")
    assert row.texts == {"topic": "site/north"}


INNER = {"type": "record", "name": "Inner", "fields": [{"name": "b", "type": ["null", "double"]}]}
READING = {
    "type": "record",
    "name": "Reading",
    "fields": [
        {
            "name": "a",
            "type": {"type": "bytes", "logicalType": "decimal", "precision": 4, "scale": 2},
        },
        {"name": "at", "type": {"type": "long", "logicalType": "timestamp-millis"}},
        {"name": "inner", "type": INNER},
    ],
}
RECORD = {"a": Decimal("1.25"), "at": datetime(2026, 1, 2, tzinfo=UTC), "inner": {"b": 2.0}}
AVRO = replace(with_columns(b="inner.b"), format="avro", texts=("at",))


def test_avro_is_read_by_a_schema_file_whatever_its_header():
    layout = replace(AVRO, avro=AvroSchemas(json.dumps(READING)))
    value, container = avro(READING, RECORD), io.BytesIO()
    fastavro.writer(container, READING, [RECORD])
    for message in (value, framed(7, value), b"\xc3\x01" + bytes(8) + value, container.getvalue()):
        (row,) = MessageReader(layout).read(message)
        assert row.values == {"a": 1.25, "b": 2}
        assert microseconds(row.texts["at"], None) == 1_767_312_000_000_000
    for message in (value[:-1], value + b"1", b'{"a": 1}'):
        (error,) = MessageReader(layout).read(message)
        assert ("not Avro" in error.reason, error.text[:7]) == (True, "base64:")


def test_a_registry_gives_each_message_its_schema_and_its_outage_rejects_none():
    referring = {**READING, "fields": [*READING["fields"][:2], {"name": "inner", "type": "Inner"}]}
    reference = {"name": "Inner", "subject": "inner", "version": 1}
    documents = {
        "/schemas/ids/1": {"schema": json.dumps(referring), "references": [reference]},
        "/subjects/inner/versions/1": {"schema": json.dumps(INNER)},
        "/schemas/ids/2": {"schema": "{}", "schemaType": "JSON"},
        "/schemas/ids/3": {"schema": "", "schemaType": "PROTOBUF"},
        "/schemas/ids/4": {"schema": '"string"'},
    }
    with WebhookReceiver(documents) as registry:
        layout = replace(AVRO, format=None, avro=AvroSchemas(registry=registry.url))
        assert read(layout, framed(1, avro(READING, RECORD))) == [{"a": 1.25, "b": 2}]
        assert read(layout, framed(2, b'{"a": 3}')) == [{"a": 3}]
        assert "PROTOBUF" in read(layout, framed(3, b""))[0]
        assert MessageReader(layout).decode_key(framed(4, avro("string", "a"))) == "a"
        assert "has no schemas/ids/5" in read(layout, framed(5, b""))[0]
    with pytest.raises(UnavailableError):
        read(layout, framed(6, b""))
    assert "--schema-registry" in read(JSON, framed(1, b""))[0]


@given(st.binary(), st.sampled_from(["", "a", "b", "x/b[gas]"]))
def test_no_keyed_or_avro_message_raises(message, key):
    for layout in (ARRAYS, replace(AVRO, avro=AvroSchemas(json.dumps(READING)))):
        assert all(isinstance(item, dict | str) for item in read(layout, message, key))
