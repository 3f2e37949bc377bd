"""CSV, TSV and JSON Lines as people save them."""

import io
import pickle
import tracemalloc

import pytest

from indm2 import InputError
from indm2.tables import RecordReader, Row, Table, TableError, read_feed

NAMES = ["demand", "fuel_price"]
CLEAN = "time,demand,fuel_price\n00:00,2.834,1234.5\n01:00,,-3\n"
VALUES = [{"demand": 2.834, "fuel_price": 1234.5}, {"fuel_price": -3}]


def read(content, names=NAMES, **options):
    with Table(
        content if isinstance(content, bytes) else content.encode(), names, **options
    ) as table:
        return [row.values for row in table]


def scan(content, names=NAMES, **options):
    items = Table(content.encode(), names, **options).scan()
    return [item.values if isinstance(item, Row) else (item.line, item.column) for item in items]


SAVED = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "declared": "sep=~\n" + CLEAN.replace(",", "~"),
    "decimal commas": "time;demand;fuel_price\n00:00;2,834;1234,5\n01:00;;-3",
    "grouped": "time;demand;fuel_price\n00:00;2,834;1.234,50 €\n01:00;;3-",
    "spaced": "time;demand;fuel_price\n00:00;2,834;1\u202f234,5\n01:00; ;\u22123",
    "accounting": 'time,demand,fuel_price\n00:00,2.834,"$1,234.50"\n01:00,,($3)',
    "quoted commas": 'time,demand,fuel_price\n00:00,"2,834","1234,5"\n01:00,"",-3',
    "title": "Demand\nExported 1 May; by site, hourly\ndemand,24\n\n" + CLEAN,
    "headings": CLEAN.replace("time,demand,fuel_price", 'Time, DEMAND ,"Fuel price\n(EUR/t)"'),
    "loose quotes": 'time,demand,fuel_price\n"a, b" , "2.834" ,1234.5\n5" pipe,,-3',
    "gaps": CLEAN.replace("\n", "\n,,\n  \n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "short rows": "demand,fuel_price,remark\n2.834,1234.5\n,-3\n",
    "comments": "# time,demand,fuel_price\n#1,2.834,1234.5\n# checked, twice\n#2,,-3\n",
    "units": CLEAN.replace("price\n", "price\n-,MW,EUR/t\n"),
    "total and notes": CLEAN + "Total,2.834,1231.5\n\nSource: the grid operator\n",
    "pivot table": CLEAN + "Gesamtergebnis,2.834,1231.5\n",
    "short rows with decimal commas": "t;demand;fuel_price;note\n0,5;2,834;1234,5\n1,5;;-3",
    "joined": CLEAN.replace("01:00,,-3", "\ufefffuel_price,time,demand\n-3,01:00,"),
    "copied": f"```csv\n{CLEAN}```\n",
    "json lines": '{"Demand": 2.834, "fuel price": "1234.5", "at": [1]}\n\n'
    '{"demand": null, "fuel_price": -3}\n',
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text):
    assert read(text) == VALUES


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("température", f"utf-{kind}") for kind in ("8", "8-sig", "16", "16-be", "32")),
        ("température", "cp1252"),
        ("température", "mac_roman"),
        ("obciążenie", "cp1250"),
        ("цена", "cp1251"),
        ("需要", "cp932"),
        ("负荷", "gbk"),
    ],
)
def test_a_column_is_found_in_any_encoding(name, encoding):
    content = f"t;{name.upper()}\r\n1;2,5\r\n".encode(encoding)
    assert read(content, ["t", name]) == [{"t": 1, name: 2.5}]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    content = "t,coût,où\n1,2,é".encode() + b"\xe9\n"
    assert read(content, ["t", "coût"]) == [{"t": 1, "coût": 2}]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("h,demand\n0,1.234", {}, [1.234]),
        ("h;demand\n0;1,234", {}, [1.234]),
        ("h;demand\n0;1.234\n1;2.5", {}, [1.234, 2.5]),
        ("h;demand\n0;1.234\n1;1.234,5", {}, [1234, 1234.5]),
        ("h;demand\n0;1.234", {"decimal": ","}, [1234]),
        ('h,demand\n0,"1,234"', {"decimal": "."}, [1234]),
        ('h,demand\n0,"1,234"\n1,"1,234,567"', {}, [1234, 1234567]),
        ("h,demand\n192.168.100.200,1.234", {}, [1.234]),
        ("h,demand\n0, $-   \n1, -   €", {}, [0, 0]),
        ("demand\n2,5\n1,234", {}, [2.5, 1.234]),
        ("h;demand\n0;1,234E+03\n1;1.234e3", {}, [1234, 1234]),
    ],
)
def test_the_file_or_the_user_settles_what_a_mark_means(text, options, expected):
    assert [values["demand"] for values in read(text, **options)] == expected


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ('h,demand\n0,"79,772"', (2, 2), "could be 79.772 or 79772"),
        ("h;demand\n0;1.234", (2, 2), "could be"),
        ("h;demand\n0;2,5\n1;2.834", (3, 2), "could be"),
        ("h\tdemand\n0,5\t1.234", (2, 2), "could be"),
        ("h,demand\n" + "0,1.234\n" * 1500 + '1,"2,5"', (1502, 2), "decimal comma"),
        ("h,demand\n0,2,5", (2, 3), "needs quotes"),
        ("h,demand,\n0,2,5", (2, 3), "needs quotes"),
        ("demand\n0.5\n1,2", (3, 2), "needs quotes"),
        ("h,demand\n0,1\n1;2", (3, 2), "separated by ','"),
        ("h,demand\n0,1\noops", (3, 1), "only text"),
        ("h,demand\n0,1\n\noops\n1,2", (4, 1), "only text"),
        ("h,demand\n0,1\ndemand,oops", (3, 2), "not a number"),
        ("h,demand\nabc,xyz", (2, 2), "not a number"),
        ('h,demand\n0,"1\n1,2', (2, 2), "never closed"),
        ("Demand,DEMAND\n1,2", (1, 2), "so could column 1"),
        ("h,demand\n0,5%", (2, 2), "of 1 or of 100"),
        *(
            (f"h,demand\n0,{cell}", (2, 2), "number")
            for cell in ("inf", "1e999", "1_0", "10²", "#REF!", "1.2.3", "1 2", "no")
        ),
        ("h,demand\n0,1\n1,2." + "\0" * 512, (3, 2), "not a number"),
        ("demand\n#DIV/0!", (2, 1), "not a number"),
        ('{"demand": true}', (1, 2), "not a number"),
        ('{"demand": NaN}', (1, 2), "not a finite number"),
        ('{"demand": 1, "demand": 2}', (1, None), "twice"),
        ('{"demand": 1}\n{"demand": 1,5}', (2, 14), "not JSON"),
        ("h,demand\n0," + "1" * 1_000_001, (2, None), "longer than"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(text, place, words):
    with pytest.raises(TableError, match=words) as caught:
        read(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == place
    assert f"line {error.line}" in str(error)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"hour,demnd\n0,1\n", "Did you mean 'demnd'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "not a text file"),
        (bytes(100), "not a text file"),
        (b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument", "as xlsx"),
        (b'"hour,demand"\n"0,1"\n', "headings in one cell"),
        (b"time  demand\n1 May     1.5\n", "headings in one cell"),
    ],
    ids=range(8),
)
def test_a_file_that_is_no_such_table_says_what_it_is(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_scanning_goes_on_after_each_bad_row():
    text = 'h,demand\n0,1\n"1,2\n2,x\n3,4,5\n"two\nlines",6\n5,7'
    assert scan(text) == [{"demand": 1}, (3, 1), (4, 2), (5, 3), {"demand": 6}, {"demand": 7}]
    assert scan('oops\n{"demand": 1}\n[2]\n', format="json") == [(1, 1), {"demand": 1}, (3, 1)]


def test_names_that_differ_only_in_case_keep_their_own_columns():
    assert read("T,t\n300,1", ["t", "T"]) == [{"t": 1, "T": 300}]
    with pytest.raises(TableError, match="could be 't' or 'T'"):
        read("T (K),x\n300,1", ["t", "T"])


def test_columns_can_be_renamed_and_read_as_text():
    with Table(b"At,Load\n12:00,3\n", NAMES, ["at"], {"demand": "load"}) as table:
        assert table.columns == {"demand": "Load"}
        assert list(table) == [Row(2, {"demand": 3}, {"at": "12:00"}, "12:00")]
    reader = RecordReader(NAMES, ["at"], {"demand": "load"})
    assert reader.read('{"At": 12, "Load": 3}', 7) == Row(7, {"demand": 3}, {"at": "12"}, "12")
    with pytest.raises(InputError, match="no column named 'tariff'"):
        read(CLEAN, columns={"fuel_price": "tariff"})


@pytest.mark.parametrize("kind", ["clean", "title", "headings", "decimal commas", "json lines"])
def test_without_names_every_column_of_numbers_is_read(kind):
    assert read(SAVED[kind], None) == VALUES


def test_a_callers_stream_stays_open():
    stream = io.BytesIO(CLEAN.encode())
    assert len(list(Table(stream, NAMES))) == 2
    assert not stream.closed


@pytest.mark.slow
def test_a_large_file_is_read_in_bounded_memory(tmp_path):
    file = tmp_path / "large.csv"
    file.write_text("time,demand\n" + f"{'t' * 1000},2.5\n" * 20_000)
    tracemalloc.start()
    total = sum(row.values["demand"] for row in read_feed(file, NAMES))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert total == 50_000
    assert peak < file.stat().st_size / 3


def test_a_feed_is_checked_to_its_end_before_it_is_used(tmp_path):
    file = tmp_path / "feed.csv"
    file.write_text(CLEAN + "02:00,oops,1\n")
    with pytest.raises(TableError, match="line 4, column 2"):
        read_feed(file, NAMES)
    feed = read_feed(file, NAMES, skip_bad_rows=True)
    assert (len(feed), feed.skipped) == (2, 1)
    assert [row.values for row in feed] == [row.values for row in feed] == VALUES


@pytest.mark.parametrize("text", ["", "time,demand\n", '{"demand": null}'])
def test_a_feed_without_values_is_refused(tmp_path, text):
    (tmp_path / "feed").write_text(text)
    with pytest.raises(InputError, match="has no values of demand"):
        read_feed(tmp_path / "feed", NAMES)


def test_an_unquoted_comma_is_noticed_though_only_an_empty_cell_overflows():
    with Table(b"hour,demand,note\n1,980,\n2,1,050,\n3,990,ok,\n", ["demand"]) as table:
        first, second, third = table.scan()
    assert (first.values, third.values) == ({"demand": 980}, {"demand": 990})
    assert (second.line, second.column) == (3, 2)
    with Table(b"demand,hour\n980,1,\n990,2,\n", ["demand"]) as table:
        assert [row.values["demand"] for row in table.scan()] == [980, 990]


@pytest.mark.parametrize(
    "aside",
    ["Min,1,1", "Max.,9,9", "Std dev,3,4", "Total 2024,5,5", "#02:00,7,7", ",2.834,1231.5"],
)
def test_a_summary_or_a_row_commented_out_is_skipped_with_a_message(aside, caplog):
    assert read(f"{CLEAN}{aside}\n") == VALUES
    assert "line 4: skipped" in caplog.text


@pytest.mark.parametrize(
    "labels",
    [("Low", "Average", "High"), ("eco", "max", "off"), ("#1", "#2", "#3"), ("Mon", "", "")],
)
def test_labels_that_only_look_like_asides_keep_their_rows(labels):
    rows = "".join(f"{label},{number}\n" for number, label in enumerate(labels, 1))
    assert read(f"case,demand\n{rows}") == [{"demand": 1}, {"demand": 2}, {"demand": 3}]


@pytest.mark.parametrize("units", ["hh:mm,kW,€/MWh", "yyyy-mm-dd,degC,cents/kWh", ",W/m^2,psi"])
def test_a_loggers_row_of_units_is_skipped(units):
    assert read(CLEAN.replace("\n", f"\n{units}\n", 1)) == VALUES


@pytest.mark.parametrize("headings", ["Demand %,Demand (MW)", "Demand ($),Demand (EUR)"])
def test_a_unit_of_signs_alone_does_not_make_its_column_the_closer_one(headings):
    with pytest.raises(TableError, match="and so could column 1"):
        read(f"{headings}\n1,2\n")
    first = headings.split(",")[0]
    assert read(f"{headings}\n1,2\n", columns={"demand": first.lower()}) == [{"demand": 1}]


@pytest.mark.parametrize(("delimiter", "mark", "decimal"), [(";", ",", "."), ("\t", ".", ",")])
def test_hundreds_beside_a_padded_number_leave_the_decimal_mark_open(delimiter, mark, decimal):
    content = f"hour{delimiter}demand\n1{delimiter}980\n2{delimiter}1{mark}250\n"
    assert scan(content) == [{"demand": 980}, (3, 2)]
    assert read(content, decimal=decimal) == [{"demand": 980}, {"demand": 1250}]
    assert read("hour,demand\n1,980\n2,1.250\n") == [{"demand": 980}, {"demand": 1.25}]


def test_a_table_on_its_side_is_told_so():
    with pytest.raises(InputError, match="a column of its own"):
        read("name,Mon,Tue\ndemand,1,2\nfuel_price,3,4\n")


def test_records_without_the_wanted_names_tell_which_they_have(tmp_path):
    (tmp_path / "feed").write_text('{"time": 1, "demnad": 2}\n')
    with pytest.raises(InputError, match=r"It has 'time', 'demnad'\. Did you mean 'demnad'"):
        read_feed(tmp_path / "feed", NAMES)
