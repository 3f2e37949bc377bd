from indm2_streaming import sink
from indm2_streaming.job import sink as sink_module
from tests.streaming.jobs import TOKEN, drop, json_lines


def test_a_sink_ends_somebody_elses_query(spark, stream, inbox, tmp_path):
    send = sink(
        stream.server.url,
        stream.name,
        token=TOKEN,
        columns={"demand": "load.mw"},
        dead_letters=tmp_path / "letters",
    )

    def run_query(checkpoint):
        frame = spark.readStream.schema("Price string, `load.mw` double, id int").json(str(inbox))
        writer = frame.writeStream.foreachBatch(send).trigger(availableNow=True)
        writer.option("checkpointLocation", str(tmp_path / checkpoint)).start().awaitTermination()

    drop(inbox, "a", json_lines(*[{"Price": "1", "load.mw": 10, "id": 1}] * 3))
    drop(inbox, "b", json_lines({"Price": "2"}, {"Price": "dear", "load.mw": 0}, {"Price": "NaN"}))
    run_query("first")
    assert stream.shows(values={"price": 2, "demand": 10}, records=4, rejected=2)
    letters = spark.read.json(f"{tmp_path}/letters/*").collect()
    assert [letter.reason for letter in letters] == ["Price: not a finite number"] * 2

    (tmp_path / "first" / "commits" / "0").unlink()
    run_query("first")
    assert stream.shows(events=1, ignored=1)
    run_query("second")
    assert stream.shows(events=2, ignored=1)


def test_a_sink_goes_by_event_time_and_sends_nothing_for_an_empty_batch(spark, stream):
    send = sink(stream.server.url, stream.name, token=TOKEN, time_column="at")
    million = spark.range(1_000_000).selectExpr("timestamp_seconds(-id) AS at", "id + 7 AS price")
    send(million, 0)
    send(million.where("false"), 1)
    send(million.where("price = 9"), 2)
    assert stream.shows(events=2, records=1_000_001)
    assert stream.changes() == [{"price": 7}]


def test_a_sink_reads_event_times_that_are_text(spark, stream):
    send = sink(stream.server.url, stream.name, token=TOKEN, time_column="at")
    rows = "('2026-01-05 10:00', 2), ('2026-01-05 9:00', 1), ('2026-01-05 9:30', 4), ('soon', 3)"
    send(spark.sql(f"VALUES {rows} AS t(at, price)"), 0)
    assert stream.shows(records=3, rejected=1)
    assert stream.changes() == [{"price": 2}]


def test_a_sink_takes_the_latest_of_each_element_from_lists_columns_and_structs(
    spark, stream, tmp_path, monkeypatch
):
    run = stream.add_run(wind="hour", power=["hour", "unit"])
    monkeypatch.setattr(sink_module, "_MOST_DEAD_LETTER_FOLDERS", 2)
    letters = tmp_path / "letters"
    flags = {"token": TOKEN, "columns": {"demand": "site.load"}, "dead_letters": letters}
    send = sink(stream.server.url, stream.name, time_column="at", **flags)
    rows = """
        (3, NULL, 30, NULL, named_struct('load', 8)),
        (1, array(10, 11, 12), 13, array(array(1, 2), array(3, 4), array(5, 6)), NULL),
        (2, array(20, 21, NULL), NULL, array(NULL, array(NULL, 7), NULL), NULL),
        (4, array(1, 2), NULL, NULL, NULL),
        (5, array(1, 2, double('nan')), NULL, NULL, NULL),
        (6, NULL, NULL, array(array(1), array(3, 4), array(5, 6)), NULL)
    """
    frame = spark.sql(f"VALUES {rows} AS t(at, wind, `wind[0]`, power, site)")
    send(frame, 0)
    assert stream.shows(records=3, rejected=3)
    assert stream.parameters(run) == {"wind": [30, 21, 12], "power": [[1, 2], [3, 7], [5, 6]]}
    assert stream.parameters(stream.run)["demand"] == 8
    assert sorted(row.reason for row in spark.read.json(f"{letters}/*").collect()) == [
        "power: expected a list of 3 x 2 numbers",
        "wind: expected a list of 3 numbers",
        "wind: not a finite number",
    ]

    (letters / "mine-0").mkdir()
    send(frame.select("at", "wind", "site").where("at = 4"), 1)
    assert sorted(path.name[-2:] for path in letters.iterdir()) == ["-0", "-1"]
    assert (letters / "mine-0").exists()
