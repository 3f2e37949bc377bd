"""Rows' times as loggers, databases and spreadsheets write them. All values are made up."""

import pytest

from indm2.tables import Table
from tests.tables.test_layouts import column, notes, values

IN_ORDER = {
    "the year first, in two digits": ["31-01-30", "31-01-31", "31-02-01", "31-02-02"],
    "a new year, in two digits": ["30.12.31", "31.01.01"],
    "no year": ["31-Jan", "01-Feb"],
    "no year, over a new one": ["Dec 30", "Dec 31", "Jan 01", "Jan 02"],
    "a system log": ["Jan 31 23:00:00", "Feb 1 00:00:00", "Feb 1 01:00:00"],
    "the year after the clock": ["Tue Dec 31 23:00:00 2030", "Wed Jan 01 00:00:00 2031"],
    "the date after the clock": ["23:00 31/01/2031", "00:00 01/02/2031"],
    "hours without minutes": ["3/1/2031 12 AM", "3/1/2031 1 AM", "3/1/2031 12 p.m."],
    "a clock with points": ["01-MAR-31 11.00.00.000000 AM", "01-MAR-31 01.00.00.000000 PM"],
    "a named zone": ["2031-03-01 01:00 Europe/Berlin", "2031-03-01 02:00 Europe/Berlin"],
    "Unix time with a fraction": ["1930000000.25", "1930000000.5", "1930000060.0"],
    "Spanish months": ["dic 2030", "ene 2031", "feb 2031", "mar 2031", "abr 2031"],
    "French months": ["30 janv. 2031", "1 févr. 2031", "1 mars 2031", "1 août 2031"],
    "half years": ["01/01/30", "01/07/30", "01/01/31"],
    "years": ["2020", "2025", "2030"],
}


def table(labels, numbers):
    return "when,demand\n" + "".join(f"{a},{b}\n" for a, b in zip(labels, numbers, strict=True))


@pytest.mark.parametrize("labels", IN_ORDER.values(), ids=IN_ORDER)
def test_times_are_followed_whichever_way_they_run(labels):
    numbers = list(range(len(labels)))
    forward, back = table(labels, numbers), table(labels[::-1], numbers[::-1])
    assert column(forward) == column(back) == numbers
    assert not notes(forward)
    assert "newest to the oldest" in notes(back)


@pytest.mark.parametrize(
    ("header", "labels", "is_turned"),
    [
        ("day,month,year", ["2,1,2031", "1,1,2031", "31,12,2030"], True),
        ("Month,Day,Year,Hour", ["2,1,2031,1", "2,1,2031,0", "1,2,2031,23"], True),
        ("Tag,Monat,Jahr", ["1,Mär,2031", "28,Feb,2031", "27,Feb,2031"], True),
        ("unit,site,year", ["3,1,2031", "2,1,2031", "1,1,2031"], False),
    ],
)
def test_a_date_may_end_with_its_years_column(header, labels, is_turned):
    text = table(labels, [2, 1, 0]).replace("when", header)
    assert column(text) == ([0, 1, 2] if is_turned else [2, 1, 0])


@pytest.mark.parametrize(
    "labels",
    [
        ["1950", "1820", "2010", "1900", "1870"],
        ["2100", "2000", "1900"],
        ["Gen 2", "Gen 1", "Wind"],
        ["203111", "203112", "203113", "203114"],
        ["sty 2031", "lut 2031", "mar 2031", "kwi 2031", "maj 2031"],
    ],
)
def test_labels_that_only_partly_look_like_times_stay_as_they_are(labels):
    numbers = list(range(len(labels)))
    assert column(table(labels, numbers)) == numbers


@pytest.mark.parametrize("hours", [("1", "2"), ("00:00", "01:00")])
def test_a_date_may_stand_only_beside_its_first_hour(hours):
    text = "day,hour,demand\n2031-03-01,{0},1\n,{1},2\n,Peak,9\n2031-03-02,{0},3\n,{1},4\n"
    assert column(text.format(*hours)) == [1, 2, 3, 4]


def test_shuffled_hours_of_one_day_are_sorted():
    text = "day,hour,demand\n" + "".join(f"2031-03-01,{hour},{hour}\n" for hour in (3, 1, 4, 2))
    assert column(text) == [1, 2, 3, 4]
    assert "not in the order" in notes(text)
    weather = "day,wind,demand\n" + "".join(f"2031-03-01,{n},{n}\n" for n in (12, 5, 9, 3))
    assert column(weather) == [12, 5, 9, 3]


@pytest.mark.parametrize(
    "times",
    [
        [f"2031-10-26 {clock}" for clock in ("02:00", "02:30", "02:00", "02:30", "03:00")],
        ["23:00", "23:30", "00:00", "00:30"],
        ["2031-03-01 22:00", "2031-03-01 23:00", "2031-03-01 00:00", "2031-03-02 01:00"],
        ["Nov-30", "Dec-30", "Jan-31", "Feb-31"],
    ],
)
def test_a_long_table_sorted_by_tag_keeps_each_tags_order(times):
    rows = [f"{time},{tag},{at}\n" for tag in ("demand", "price") for at, time in enumerate(times)]
    expected = [{"demand": at, "price": at} for at in range(len(times))]
    assert values("time,tag,value\n" + "".join(rows)) == expected


def test_a_records_time_need_not_be_its_first_key():
    assert column('{"demand":2,"time":"2031-03-02"}\n{"demand":1,"time":"2031-03-01"}\n') == [1, 2]


def test_records_of_several_series_are_noted():
    lines = [f'{{"t":"2031-03-01T0{h}:00","zone":"{z}","demand":1}}\n' for h in "12" for z in "AB"]
    assert "--where" in notes("".join(lines))
    assert not notes("".join(lines), where={"zone": "A"})


def test_scanning_sees_the_direction_past_many_rows_of_one_time():
    with Table(b"day,x\n" + b"2031-03-02,1\n" * 6_000 + b"2031-03-01,2\n", ["x"]) as scanned:
        assert len(list(scanned.scan())) == 6_001
        assert scanned.newest_first
