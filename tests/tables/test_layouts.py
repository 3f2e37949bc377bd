"""Tables as markets, weather services and historians lay them out. All values are made up."""

import pytest

from indm2 import InputError
from indm2.tables import Axis, ColumnError, TableError, read_feed


def feed(text, names="demand", **options):
    return read_feed(text.encode(), names.split(), **options)


def column(text, name="demand", **options):
    return [row.values.get(name) for row in feed(text, name, **options)]


def values(text, names="demand price", **options):
    return [row.values for row in feed(text, names, **options)]


def notes(text, names="demand", **options):
    return " ".join(feed(text, names, **options).notes)


NOT_DATA = {
    "statistics apart": "Hours;Demand\n00 - 01;7,5\n01 - 02;8\n\nMin;7,5\nPeak;9\nOff-peak 1;3",
    "statistics with no gap": "Hours;Demand\n00-01;7,5\n01-02;8\nBase;1\nPeak;9\nOff-peak 2;3",
    "a total in any words": "day,demand\n2031-05-01,7.5\n2031-05-02,8\nKuukausi,15.5",
    "subtotals": "day,demand\n2031-05-01,7.5\n2031-05-01 Total,7.5\n2031-05-02,8\nMay,15.5",
    "a year among months": "Month,demand\n2030 December,7.5\n2030 Total,99\n2031 January,8",
    "a thirteenth month": "YYYYMM,demand\n203012,7.5\n203013,99\n203101,8",
    "a trailer": "day,demand,price\n2031-05-01,7.5,1\n2031-05-02,8,2\nEOF,2",
    "a trailer in other columns": "I,DATE,demand\nD,2031/05/01 00:05:00,7.5\n"
    'D,2031/05/01 00:10:00,8\nC,"END OF REPORT",4',
    "a total in another column": "area,day,demand\nN,2031-05-01,7.5\nN,2031-05-02,8\nTotal,,16",
    "a short trailer": "day,period,demand\n01-MAY-2031,48,7.5\n02-MAY-2031,1,8\nFTR,2",
    "a count of rows": "hour,demand\n1,7.5\n2,8\n(2 rows affected)",
    "numbered hours": "hour,demand\n1,7.5\n2,8\nBaseload,7.75",
    "a second table": "time,demand\n2031-05-01T00:00,7.5\n2031-05-01T01:00,8\n\n"
    "Daily\ntime,peak\n2031-05-01,9.9",
    "a second table, no times": "site,demand\nnorth,7.5\nsouth,8\n\nfuel,cost\ngas,3\ncoal,4",
    "years after months": ",demand\n203101,7.5\n203102,8\n\nAnnual\n,demand\n2031,99\n\n(c) 2031",
    "a legend": "time,demand,p\n00:00,7.5,1\n01:00,8,2\n\ndemand: at the meter (MW, net)\n\n"
    "(c) Agency, 2001-2031",
    "rows of units": '"TOA5","x"\n"TIMESTAMP","RECORD","demand"\n"TS","RN","Mega W"\n"","","Avg"\n'
    '"2031-05-01 00:00:00",0,7.5\n"2031-05-01 00:10:00",1,8',
    "facts below the header": ",demand,flags\nunit,GW,\nmultiplier,1,\nDecimals,4,\n"
    "last update,2031-05-03 10:00,\n2031-05-01,7.5,\n2031-05-02,8,",
    "a ticker below the header": "Price,Demand,High\nTicker,ABC,ABC\nDate,,\n2031-05-01,7.5,9\n"
    "2031-05-02,8,9",
}


@pytest.mark.parametrize("text", NOT_DATA.values(), ids=NOT_DATA)
def test_a_row_that_breaks_the_labels_pattern_is_skipped_with_a_note(text):
    assert column(text) == [7.5, 8]
    assert "skipped" in notes(text)


@pytest.mark.parametrize(
    "labels",
    [
        ("2031-05-01", "2031-05-01 01:00", "2031-05-01 02:00 (CET)"),
        ("2031-12-24", "2031-12-25 (holiday)", "2031-12-26 Friday"),
        ("2031-02-27", "2031-02-28", "2031-02-30"),
        ("2031-05-01 23:00", "2031-05-01 24:00", "01:00"),
        ("30 Apr 2031", "1 May 2031", "2 Mai 2031"),
        ("1 janv. 2031", "1 févr. 2031", "1 mars 2031"),
        ("2", "2A", "3"),
        ("G1", "G2", "Wind"),
        ("9.5", "10", "1e2"),
    ],
)
def test_labels_may_vary_within_their_pattern(labels):
    rows = "".join(f"{label},{number}\n" for number, label in enumerate(labels))
    assert column(f"at,demand\n{rows}", keep_order=True) == [0, 1, 2]


ORDINARY = {
    "a table above": "latitude,longitude,zone\n52.5,13.4,GMT\n\ntime,demand (MW)\n"
    "2031-05-01T00:00,7.5\n2031-05-01T01:00,8",
    "words after the unit": "Datum von;Datum bis;Demand [MWh] Originalauflösungen\n"
    "01.05.2031 00:00;01.05.2031 01:00;7,50\n01.05.2031 01:00;01.05.2031 02:00;8,00",
    "a long comment": "# a line of the licence\n" * 180 + "year,month,demand\n2031,1,7.5\n2031,2,8",
    "lined up with spaces": "# YY  MM DD hh mm DEMAND  GST\n#yr  mo dy hr mn MW  m/s\n"
    "2031 05 01 00 10    8.0   MM\n2031 05 01 00 00    7.5  2.0",
    "parts with a header each": "#datatype,string,long,dateTime:RFC3339,double\n"
    ",result,table,_time,demand\n,,0,2031-05-01T00:00:00Z,7.5\n\n"
    "#datatype,string,long,dateTime:RFC3339,double\n"
    ",result,table,_time,demand\n,,1,2031-05-01T01:00:00Z,8",
    "on its side": "Source,Agency\n\nseries,unit,2030,2031\nsupply,GW,1,2\nDemand,GW,7.5,8",
    "a long remark": 'time,demand,note\n0,7.5,"' + "a\n" * 400 + 'z"\n1,8,',
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_export_reads_like_a_clean_table(text):
    assert column(text) == [7.5, 8]


@pytest.mark.parametrize(
    "text",
    [
        "Date;Demand;Price\nMay 1, 2031;15,730;860\nMay 2, 2031;15,215;1,140",
        "day;Demand\n1;964\n2;1,017",
        "day\tDemand\tWind\n1\t15.730\t860\n2\t15.215\t1.140",
        "Datum\tDemand\n01.05.2031\t15.730",
        "Date;Demand\nMay 1, 2031;15,730",
        "day;Demand\n" + "1;964\n" * 1200 + "2;1,017",
    ],
    ids=range(6),
)
def test_a_mark_that_looks_like_thousands_is_asked_about(text):
    with pytest.raises(TableError, match=r"could be .*--decimal"):
        feed(text)
    assert max(column(text, decimal="," if "\t" in text else ".")) in (15730, 1017)


@pytest.mark.parametrize(
    "text", ["h;demand\n0;1,234", "h\tdemand\n0\t1.234", "h,demand\n0,1.234\n1,98"]
)
def test_a_mark_that_only_custom_decides_is_reported(text):
    assert column(text)[0] == 1.234
    assert "could be 1234" in notes(text)


@pytest.mark.parametrize("text", ["h,demand\n0,1.234", "h;demand;x\n0;1,234;0,5"])
def test_a_mark_that_is_not_in_doubt_is_not_remarked_on(text):
    assert (column(text), notes(text)) == ([1.234], "")


@pytest.mark.parametrize(
    "mark", [".", "-", "--", "N/A", "n/e", "NA", "ND", "null", "NaN", "#N/A", ":"]
)
def test_a_usual_mark_for_no_value_costs_its_row_nothing_else(mark):
    text = f"day,demand,price\n2031-05-01,1,5\n2031-05-02,2,{mark}"
    assert values(text) == [{"demand": 1, "price": 5}, {"demand": 2}]
    assert f"line 3: price: 1 cell read as having no value: {mark!r}" in notes(text, "demand price")


def test_other_marks_for_no_value_can_be_declared():
    text = "ID;DATUM;demand;eor\n 9;2031050100;  4.5;eor\n 9;2031050101;-999.0;eor\n"
    assert "--missing -999" in notes(text)
    assert column(text, missing=["-999"]) == [4.5, None]
    with pytest.raises(TableError, match="--missing 'I/O Timeout'"):
        feed("site,demand\na,1\nb,I/O Timeout")
    assert column("site,demand\na,1\nb,I/O Timeout", missing=["i/o timeout"]) == [1, None]


@pytest.mark.parametrize(
    "times",
    [
        ("2031-04-30", "2031-05-01", "2031-05-02"),
        ("04/30/2031", "05/01/2031", "05/02/2031"),
        ("30/04/2031", "01/05/2031", "02/05/2031"),
        ("12/01/2031", "01/02/2032", "01/03/2032"),
        ("31.12.30 23:00 - 01.01.31 00:00", "01.01.31 00:00 - 01.01.31 01:00", "01.01.31 01:00"),
        ('"May 1, 2031 11:00 AM"', '"May 1, 2031 12:00 PM"', '"May 1, 2031 1:00 PM"'),
        ("Nov 2030", "Dec 2030", "Jan 2031"),
        ("30-Dec-30", "31-Dec-30", "1-Jan-31"),
        ("2030-Q3", "2030-Q4", "2031-Q1"),
        ("2029", "2030", "2031"),
        ("47968", "47968.5", "47969"),
        ("2031-05-01T08", "2031-05-01T09", "2031-05-01T10"),
        ("2031-10-26T02:30+02:00", "2031-10-26T02:00+01:00", "2031-10-26T02:15+01:00"),
        ("20310501:2310", "20310502:0010", "20310502:0110"),
        ("1700000000000", "1700000060000", "1700000120000"),
    ],
)
def test_rows_are_read_oldest_first(times):
    rows = [f"{time},{value}" for time, value in zip(times, ("1", "", "3"), strict=True)]
    forwards, backwards = ("\n".join(["date,demand", *order]) for order in (rows, rows[::-1]))
    assert (column(forwards), notes(forwards)) == ([1, None, 3], "")
    assert column(backwards) == [1, None, 3]
    assert "oldest first" in notes(backwards)
    assert column(backwards, keep_order=True) == [3, None, 1]


def test_a_clock_that_goes_back_or_round_changes_no_order():
    autumn = ["01:45", "02:00", "02:45", "02:00", "02:45", "03:00"]
    rows = "".join(f"2031-10-26 {time},{number}\n" for number, time in enumerate(autumn))
    assert column(f"at,demand\n{rows}") == [0, 1, 2, 3, 4, 5]
    assert column("at,demand\n23:00,1\n00:00,2") == [1, 2]


def test_days_from_the_newest_with_hours_from_the_first_are_put_in_order():
    rows = "".join(f"2031-05-0{day},{hour},{day}{hour}\n" for day in (2, 1) for hour in range(1, 6))
    assert column(f"day,hour,demand\n{rows}") == [11, 12, 13, 14, 15, 21, 22, 23, 24, 25]


@pytest.mark.parametrize(
    ("header", "rows", "labels"),
    [
        ("Area,Date,Time", "N,2031-05-01,00:00 N,2031-05-01,00:15", "2031-05-01 00:15"),
        ("YEAR,MO,DY,HR", "2031,5,1,0 2031,5,1,1", "2031 5 1 1"),
        ("id,DATUM,QN", "9,2031050100,3 9,2031050101,4", "2031050101"),
        ("start,time", "2031-01-01,2031-05-01 2031-01-01,2031-05-02", "2031-05-02"),
        ("plant,case", "A,cold A,warm", "warm"),
    ],
)
def test_labels_tell_rows_apart(header, rows, labels):
    text = "\n".join(
        f"{row},{cell}" for row, cell in zip([header, *rows.split()], ("demand", 1, 2), strict=True)
    )
    assert [row.label for row in feed(text)][1] == labels


BOTH = [{"demand": 7.5, "price": 40}, {"demand": 8, "price": 39}]
LONG = {
    "by time": "time,tag,value\n00:00,demand,7.5\n00:00,price,40\n01:00,demand,8\n01:00,Price,39",
    "by tag": "Tag;Time;Reading;Quality\nDemand;01.05.2031 00:00;7,5;Good\n"
    "Demand;01.05.2031 00:15;8;Good\nFlow;01.05.2031 00:00;on;Bad\nPrice;01.05.2031 00:00;40;Good\n"
    "Price;01.05.2031 00:15;39;Good",
    "newest first": "day,id,name,MW\n2031-05-02,11,demand,8\n2031-05-02,12,price,39\n"
    "2031-05-01,11,demand,7.5\n2031-05-01,12,price,40",
    "in parts": "#group,false,false,false,false,true\n#default,_result,,,,\n"
    ",result,table,_time,_value,_field\n,,0,2031-05-01T00:00:00Z,7.5,demand\n"
    ",,0,2031-05-01T01:00:00Z,8,demand\n\n#group,false,false,true,false,false,true\n"
    ",result,table,zone,_time,_value,_field\n,,1,N,2031-05-01T00:00:00Z,40,price\n"
    ",,1,N,2031-05-01T01:00:00Z,39,price",
    "far down": "tag,time,value\n" + "flow,2031-05-01,1\n" * 2500 + "demand,2031-05-01,7.5\n"
    "demand,2031-05-02,8\nprice,2031-05-01,40\nprice,2031-05-02,39",
    "by step": "step,name,value\n1,demand,7.5\n2,demand,8\n1,price,40\n2,price,39",
    "json lines": "\n".join(
        f'{{"time": "0{hour}:00", "tag": "{tag}", "value": {value}}}'
        for hour, row in enumerate(BOTH)
        for tag, value in row.items()
    ),
}


@pytest.mark.parametrize("text", LONG.values(), ids=LONG)
def test_a_long_table_gives_one_row_for_each_time(text):
    assert values(text) == BOTH


HISTORIAN = (
    "tag,time,value\nU1.LOAD,2031-05-01 00:00,7.5\nU1.COST,2031-05-01 00:00{late},40\n"
    "U1.LOAD,2031-05-01 01:00,8\nU1.COST,2031-05-01 01:00{late},39"
)


@pytest.mark.parametrize("late", ["", ":07"])
def test_tags_are_never_mixed_and_the_error_says_how_to_choose(late):
    text = HISTORIAN.format(late=late)
    for options in ({}, {"columns": {"demand": "value"}}):
        with pytest.raises(ColumnError, match=r"--column demand=U1\.LOAD") as caught:
            feed(text, **options)
        assert caught.value.offered[:2] == ["U1.LOAD", "U1.COST"]
    assert column(text, columns={"demand": "U1.LOAD"}) == [7.5, 8]
    assert column(text, columns={"demand": "value"}, where={"tag": "U1.LOAD"}) == [7.5, 8]
    assert feed(text, columns={"demand": "U1.LOAD"}).unused == ["U1.COST"]
    with pytest.raises(InputError, match=r"no column or tag 'U1\.CSOT'"):
        feed(text, "demand price", columns={"demand": "U1.LOAD", "price": "U1.CSOT"})


def test_zones_in_one_column_need_a_choice_however_far_apart_they_lie():
    hours = [
        f"2031-{month:02}-{day:02} {hour:02}:00"
        for month in (5, 6)
        for day in range(1, 29)
        for hour in range(24)
    ]
    text = "time,zone,demand\n" + "".join(
        f"{at},{zone},{n}\n" for n, zone in enumerate(("East", "West")) for at in hours
    )
    with pytest.raises(ColumnError, match="--where zone=East"):
        feed(text)
    assert column(text, where={"Zone": "west"}) == [1] * len(hours)
    assert len(feed(text, where={"zone": "*"})) == 2 * len(hours)
    with pytest.raises(ColumnError, match=r"no row with 'zone=North'\. It has 'East', 'West'"):
        feed(text, where={"zone": "North"})


def test_series_show_where_time_starts_again():
    rows = [("a", "00:00:01"), ("a", "00:20:01"), ("b", "00:00:07"), ("b", "00:20:07")]
    text = "meter,demand,at\n" + "".join(f"{tag},1,2031-05-01T{time}Z\n" for tag, time in rows)
    with pytest.raises(ColumnError, match="--column demand=a --value-column demand"):
        feed(text)
    assert column(text, columns={"demand": "a"}, value_column="demand") == [1, 1]
    autumn = [("00:00", "EDT"), ("01:00", "EDT"), ("01:45", "EDT"), ("01:00", "EST")]
    assert (
        len(feed("at,zone,demand\n" + "".join(f"2031-11-02 {t},{z},1\n" for t, z in autumn))) == 4
    )


def test_days_of_the_year_are_not_months_and_months_make_a_pattern():
    days = "".join(f"2031,{day},{day}\n" for day in range(1, 366))
    assert (column(f"YEAR,DOY,demand\n{days}"), notes(f"YEAR,DOY,demand\n{days}")) == (
        [*range(1, 366)],
        "",
    )
    assert column("month,demand\nJanuary,3\nFebruary,4\nMarch,5\nYear,12") == [3, 4, 5]


def test_a_long_table_with_several_columns_of_numbers_needs_a_choice():
    text = "time,name,bid,ask\n00:00,price,1,2\n01:00,price,3,4"
    with pytest.raises(ColumnError, match=r"'bid', 'ask'\. Choose with --value-column"):
        feed(text, "price")
    assert column(text, "price", value_column="ask") == [2, 4]


ARRAYS = {"price": [Axis.of("hour", 2)], "fuel": [Axis.of("unit", ["gas", "coal"])]}
FUEL = [{"fuel[gas]": 1, "fuel[coal]": 2}, {"fuel[gas]": 3, "fuel[coal]": 4}]
PRICE = [{"price[0]": 1, "price[1]": 2}, {"price[0]": 3, "price[1]": 4}]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("day,price[0],Price[1] (EUR)\nMon,1,2\nTue,3,4", PRICE),
        ("day,price_0,price_1\nMon,1,2\nTue,3,4", PRICE),
        ("day,fuel[Gas],Fuel coal\nMon,1,2\nTue,3,4", FUEL),
        ("day,fuel[0],fuel[-1]\nMon,1,2\nTue,3,4", FUEL),
        ("day,Gas (EUR),Coal\nMon,1,2\nTue,3,4", FUEL),
        ("at,plant,fuel\n00:00,gas,1\n00:00,coal,2\n00:00,oil,9\n01:00,coal,4\n01:00,gas,3", FUEL),
        ("at,tag,value\n00:00,gas,1\n00:00,coal,2\n01:00,fuel[gas],3\n01:00,fuel[coal],4", FUEL),
        ("unit,size,fuel\ngas,7,1\ncoal,8,2", FUEL[:1]),
        ("day,hour,price\n2031-05-01,1,1\n2031-05-01,2,2\n2031-05-02,1,3\n2031-05-02,2,4", PRICE),
        ('day,price\nMon,"[1, 2]"', [{"price": [1, 2]}]),
        ('{"price": [1, 2]}\n{"price": [null, 4]}', [{"price": [1, 2]}, {"price[1]": 4}]),
        ('{"price": [1, 2]}', [{"price": [1, 2]}]),
        ('[{"fuel": {"Gas": 1, "coal": 2}}, {"fuel[gas]": 3, "fuel[coal]": 4}]', FUEL),
    ],
)
def test_arrays_arrive_as_columns_labels_or_lists(text, expected):
    assert values(text, "price fuel", arrays=ARRAYS) == expected


def test_an_array_is_not_read_from_a_list_of_another_length_or_a_column_of_another_name():
    with pytest.raises(TableError, match="a list of 2 values, got 3"):
        feed('{"price": [1, 2]}\n{"price": [1, 2, 3]}', "price", arrays=ARRAYS)
    for header in ("price[1],price[2]", "price_1,price_2"):
        with pytest.raises(TableError, match=r"no price\[2\], only price\[0\] to price\[1\]"):
            feed(f"{header}\n1,2", "price", arrays=ARRAYS)
    with pytest.raises(ColumnError, match="no column named 'fuel'"):
        feed("unit,size\ngas,7\ncoal,8", "fuel", arrays=ARRAYS)


def test_another_table_may_follow_without_a_gap_if_it_heads_its_times_alike():
    text = "day,demand\n2031-05-01,7.5\n2031-05-02,8\nday,volume\n2031-05-01,300\n"
    assert column(text) == [7.5, 8]
    assert "another table" in notes(text)


def test_a_historians_bad_values_are_noted():
    text = "time,demand,quality\n08:00,7.5,Good\n09:00,0,Bad_CommFailure\n10:00,8,Good\n"
    assert "line 3: a value flagged 'Bad_CommFailure'" in notes(text)
    assert column(text, where={"quality": "Good*"}) == [7.5, 8]
    filled = "time,demand\n08:00,7.5\n09:00,-3.4028235E+38\n"
    assert "--missing -3.4028235e+38" in notes(filled)
    assert column(filled, missing=["-3.4028235e+38"]) == [7.5, None]


def test_a_web_pages_cell_may_span_rows_and_its_footnote_is_no_digit():
    head = "<table><tr><th>zone<th>demand<th>price"
    assert column(f"{head}<tr><td rowspan=2>N<td>7.5<td>1<tr><td>8<td>2</table>") == [7.5, 8]
    with pytest.raises(TableError, match=r"'10\^1' is not a number"):
        column(f"{head}<tr><td>N<td>10<sup>1</sup><td>1</table>")


def test_a_dash_among_units_is_no_missing_value():
    assert column("site,demand,cost\n,-,$\nnorth,7.5,1\nsouth,8,2\n") == [7.5, 8]
    assert column("site,demand,cost\n,-,-\nnorth,7.5,1\n") == [None, 7.5]
