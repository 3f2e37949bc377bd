from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indm2.tables import TableError
from indm2_streaming.records.event_time import microseconds
from indm2_streaming.records.messages import MessageReader
from indm2_streaming.records.parser import RecordLayout
from indm2_streaming.sources.socket import Header, Socket, whole_lines

JSON = RecordLayout(("a", "b"), (), {}, None, None, None, None, None, None)
CSV = replace(JSON, format="csv")
HEADLESS = replace(CSV, headless=("b", "a"))


def read(layout, message, header=b""):
    items = MessageReader(layout).read(message, header)
    return [item.reason if isinstance(item, TableError) else item.values for item in items]


@pytest.mark.parametrize(
    ("layout", "message", "values"),
    [
        (JSON, b'\xef\xbb\xbf{"A": 1}\r\n', [{"a": 1}]),
        (JSON, b'{\n  "a": 1,\n  "b": 2\n}', [{"a": 1, "b": 2}]),
        (JSON, b'{"a": 1}\n{"a": 2}', [{"a": 1}, {"a": 2}]),
        (JSON, b" \n", []),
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
    first, header = preamble + b"a,b\n1,2\nhigh\n", Header()
    header.look_in(first)
    for chunk in (first, header.line + b"1,2\n"):
        (tmp_path / "chunk").write_bytes(chunk)
        items = Socket.read_chunk(tmp_path / "chunk", None, HEADLESS)
        assert [i.values for i in items if not isinstance(i, TableError)] == [{"a": 1, "b": 2}]
