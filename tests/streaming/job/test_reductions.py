import pytest

from indm2 import InputError
from indm2_streaming.settings.schema import Schema
from tests.streaming.jobs import drop, json_lines


def test_event_time_decides_within_a_batch_and_across_restarts(stream, inbox, checkpoint):
    flags = {"path": inbox, "checkpoint": checkpoint, "time_column": "at"}
    records = json_lines(
        {"at": "2026-01-01T12:00:00Z", "price": 12},
        {"at": "2026-01-01T13:00:00+02:00", "price": 11, "demand": 11},
        {"at": "yesterday", "price": 0},
        {"price": 0},
    )
    drop(inbox, "a.json", records)
    with stream.job("files", **flags) as reaches:
        reaches(values={"price": 12, "demand": 11}, rejected=2)
    drop(inbox, "b.csv", "at,price,demand\n2026-01-01 11:30,11.5,11.5\n")
    with stream.job("files", **flags) as reaches:
        reaches(records=3)
    assert stream.changes()[1:] == [{"demand": 11.5}]


@pytest.mark.parametrize(("form", "is_doubted"), [(None, True), ("excel", False)])
def test_excel_dates_are_not_silently_taken_for_seconds(
    stream, inbox, checkpoint, caplog, form, is_doubted
):
    drop(inbox, "a.csv", "at,price\n45123.5,2\n45123.25,1\n")
    flags = {"time_column": "at", "time_format": form}
    with stream.job("files", path=inbox, checkpoint=checkpoint, **flags) as reaches:
        reaches(values={"price": 2}, records=2)
    assert ("--time-format excel" in caplog.text) == is_doubted


def test_a_window_is_sent_once_the_watermark_passes_it(stream, inbox, checkpoint, caplog):
    flags = {"path": inbox, "checkpoint": checkpoint, "time_column": "at"}
    flags |= {"window": 10, "watermark": 5}

    def write(name, *prices):
        drop(inbox, name, json_lines(*({"at": at, "price": price} for at, price in prices)))

    write("a", (101, 1), (109, 2), (112, 50), (103, "oops"))
    with stream.job("files", **flags) as reaches:
        reaches(records=3, rejected=1, values={})
    write("b", (105, 6))  # late, but the watermark stands at 107
    with stream.job("files", **flags) as reaches:
        reaches(records=4, values={})
        write("c", (116, 60))  # Spark closes the window in a batch that has no input
        reaches(values={"price": 3})
        write("d", (108, 1000))
        reaches(lambda: "window had closed" in caplog.text)
        write("e", (121, 7), (140, 0))
        reaches(values={"price": 7})
    assert stream.changes() == [{"price": 3}, {"price": 7}]
    assert stream.view()["records"] == 8


@pytest.mark.parametrize(("aggregate", "price", "demand"), [("min", -1, 5), ("max", 4, 6)])
def test_windows_give_minima_and_maxima(stream, inbox, checkpoint, aggregate, price, demand):
    drop(inbox, "a", "at,price,demand\n0,4,\n1,-1,5\n59,2,6\n60,9,9\n")
    flags = {"time_column": "at", "window": 60, "aggregate": aggregate}
    with stream.job("files", path=inbox, checkpoint=checkpoint, **flags) as reaches:
        reaches(values={"price": price, "demand": demand})


def test_sql_reduces_columns_that_are_no_parameters(stream, inbox, checkpoint):
    flags = {
        "schema": Schema.parse("load, site string"),
        "sql": "SELECT sum(load) AS Demand, 6 / min(load) AS price FROM input WHERE site = 'north'",
    }
    drop(inbox, "a.csv", "Site,Load\nnorth,2\nsouth,100\nnorth,3\nnorth,x\n")
    with stream.job("files", path=inbox, checkpoint=checkpoint, **flags) as reaches:
        reaches(values={"demand": 5, "price": 3}, records=3, rejected=1)
        drop(inbox, "b.csv", "Site,Load\nnorth,0\n")
        reaches(records=4)
    assert stream.changes()[1:] == [{"demand": 0}]


def test_the_last_of_many_rows_from_sql_counts(stream, inbox, checkpoint):
    for number in range(6):
        drop(inbox, f"{number}", json_lines(*[{"price": number}] * (1 + number % 3)))
    sql = "SELECT 2 * price AS price FROM input"
    with stream.job("files", path=inbox, checkpoint=checkpoint, sql=sql) as reaches:
        assert reaches(records=12)["values"] == {"price": 10}


@pytest.mark.parametrize("sql", ["SELECT cost FROM input", "SELEC price"])
def test_wrong_sql_is_refused_before_any_record(stream, inbox, checkpoint, sql):
    with (
        pytest.raises(InputError, match=r"--sql: .*`input` has price, demand"),
        stream.job("files", path=inbox, checkpoint=checkpoint, sql=sql) as reaches,
    ):
        reaches(events=1)


def test_lists_and_elements_mix_in_the_order_of_their_event_times(stream, inbox, checkpoint):
    run = stream.add_run(wind="hour", power=["hour", "unit"])
    flags = {"path": inbox, "checkpoint": checkpoint, "time_column": "at"}
    first = json_lines(
        {"at": 5, "wind[2]": 50, "power[1,gas]": 9},
        {"at": 1, "wind[0]": 10},
        {"at": 2, "wind": [20, 21, 22], "power": 4},
        {"at": 9, "wind": [1, 2]},
    )
    drop(inbox, "a", first)
    with stream.job("files", **flags) as reaches:
        reaches(records=3, rejected=1)
        assert stream.parameters(run) == {"wind": [20, 21, 50], "power": [[4, 4], [4, 9], [4, 4]]}
        drop(inbox, "b", json_lines({"at": 3, "wind": [30, None, 32]}))
        reaches(records=4)
    assert stream.parameters(run)["wind"] == [30, 21, 50]


def test_a_window_aggregates_each_element(stream, inbox, checkpoint):
    run = stream.add_run(wind="hour")
    records = [{"at": 1, "wind": [1, 2, 3]}, {"at": 2, "wind[1]": 6}, {"at": 10, "wind": 0}]
    drop(inbox, "a", json_lines(*records))
    flags = {"time_column": "at", "window": 10}
    with stream.job("files", path=inbox, checkpoint=checkpoint, **flags) as reaches:
        reaches(lambda: stream.parameters(run) == {"wind": [1, 4, 3]})


def test_sql_takes_and_gives_arrays(stream, inbox, checkpoint):
    run = stream.add_run(wind="hour", fuel="unit")
    flags = {
        "schema": Schema.parse("knots[3], unit string, cost"),
        "sql": "SELECT transform(knots, k -> k / 2) AS wind,"
        " if(unit IS NULL, NULL, map(unit, cost)) AS fuel FROM input",
    }
    records = [{"knots": [2, 4, 6]}, {"knots[1]": 10}, {"unit": "gas", "cost": 7}]
    drop(inbox, "a", json_lines(*records))
    with stream.job("files", path=inbox, checkpoint=checkpoint, **flags) as reaches:
        reaches(records=3)
    assert stream.parameters(run) == {"wind": [1, 5, 3], "fuel": [1, 7]}
