import gzip
import io
import json
import os
import socket
import time

import openpyxl
from pyspark.sql.streaming.query import StreamingQuery

from benchmarks.servers import PATIENCE, free_port
from indm2_streaming.delivery.destination import Destination
from tests.streaming.jobs import dead_letters, drop, health, json_lines


def test_a_backlog_is_one_event_with_the_latest_values_in_file_and_line_order(
    stream, inbox, checkpoint
):
    for name, seconds, records in [
        ("10.json", 2, [{"price": 5}, {"price": 6}]),
        ("9.json", 2, [{"price": 3, "demand": 30}, {"price": 4, "demand": None}]),
        ("old: [1]*.json", 1, [{"price": 1, "demand": 10}]),
    ]:
        drop(inbox, name, json_lines(*records))
        os.utime(inbox / name, (seconds, seconds))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        reaches(records=5)
        assert stream.changes() == [{"price": 6, "demand": 30}]

        # Spark's own file source would pass over a file that is a week older than the newest.
        drop(inbox, "new.json", json_lines({"price": 7}))
        reaches(records=6)
        (inbox / ".a").write_text(json_lines({"demand": 40}))
        os.utime(inbox / ".a", (1, 1))
        (inbox / ".a").rename(inbox / "from-an-archive.json")
        reaches(values={"price": 7, "demand": 40})

        later = stream.add_run("wind")
        drop(inbox, "wind.json", json_lines({"wind": 0.5}))
        reaches(records=8)
    assert stream.server.front(later, revision=1)["parameters"] == {"wind": 0.5}
    assert len(list((checkpoint / "spool" / "ready").iterdir())) == 1


def test_tables_read_alike_however_they_were_saved(stream, inbox, checkpoint):
    book, workbook = openpyxl.Workbook(), io.BytesIO()
    for row in (["Cost", "Demand"], [4.5, 40]):
        book.active.append(row)
    book.save(workbook)
    tables = [
        "Prévision\r\n\r\nHeure;COST (€); Demand \r\n0:00;9;10\r\n1:00;1,5;\r\n".encode("cp1252"),
        "demand\tcost\n20\t2.5\n".encode("utf-16"),
        '\ufeffcost,note,demand\n3.5,"two\nlines",30'.encode(),
        workbook.getvalue(),
    ]
    with stream.job(
        "files", path=inbox, checkpoint=checkpoint, reading={"columns": {"price": "cost"}}
    ) as reaches:
        for number, table in enumerate(tables, 1):
            drop(inbox, f"{number}.table", table)
            reaches(values={"price": number + 0.5, "demand": 10 * number}, rejected=0)


def test_malformed_records_are_set_aside_with_reasons_and_never_become_values(
    stream, inbox, checkpoint, caplog
):
    bad = ['{"price": ', {"price": "high", "demand": 9}, '{"price": NaN}', {"price": True}, [1]]
    drop(inbox, "a.json", json_lines({"price": 2}, *bad, '{"demand": 1e999}'))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        reaches(records=1, rejected=6)
        drop(inbox, "b.csv", "colour,size\nred,1\n")
        reaches(rejected=7)
        drop(inbox, "c.csv", "price,demand\nabc,1\n3,\n")
        reaches(records=2, rejected=8)
        drop(inbox, "d.json", json_lines({"prize": 4}))
        reaches(records=3)
    assert "without a value of" in caplog.text
    assert stream.changes() == [{"price": 2}, {"price": 3}]
    letters = dead_letters(checkpoint / "dead-letters")
    assert [(letter["origin"], letter["line"]) for letter in letters] == [
        *(("a.json", line) for line in range(2, 8)),
        ("b.csv", 1),
        ("c.csv", 2),
    ]
    assert letters[0]["record"] == '{"price": '
    assert "not JSON" in letters[0]["reason"]
    assert "high" in letters[1]["reason"]
    assert "no column named 'price'" in letters[6]["reason"]


def test_a_socket_is_followed_across_connections(stream, checkpoint):
    run = stream.add_run(wind="hour")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        flags = {"port": listener.getsockname()[1], "checkpoint": checkpoint}
        with stream.job("socket", **flags) as reaches:
            with listener.accept()[0] as connection:
                connection.sendall(b'{"price": 1}\n\xff\x00\n{"price": 2}\r\n{"price": 3')
                reaches(values={"price": 2}, records=2, rejected=1)
                connection.sendall(b'4}\n{"demand": 5}')
                reaches(values={"price": 34})
            reaches(values={"price": 34, "demand": 5})
            with listener.accept()[0] as connection:
                connection.sendall(b'{"price": 6}\n')
                reaches(values={"price": 6, "demand": 5})
                connection.sendall(b'{"wind[0]": 9}\n{"wind": [1, 2, 3]}\n{"wind[2]": 7}\n')
                reaches(lambda: stream.parameters(run) == {"wind": [1, 2, 7]})
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        flags["port"] = listener.getsockname()[1]
        with stream.job("socket", format="csv", **flags) as reaches, listener.accept()[0] as peer:
            peer.sendall(b"Demand;Price\n7;8\n")
            reaches(lambda: stream.parameters(stream.run) == {"price": 8, "demand": 7})
            peer.sendall(b";9,5\n")
            reaches(lambda: stream.parameters(stream.run) == {"price": 9.5, "demand": 7})
    view = stream.view()
    assert (view["rejected"], len(view["sources"])) == (1, 1)


def test_a_stop_does_not_interrupt_the_commit_of_a_delivered_batch(
    stream, inbox, checkpoint, monkeypatch
):
    send, stop, commits = Destination.send, StreamingQuery.stop, []

    def send_and_linger(*arguments):
        send(*arguments)
        time.sleep(1)  # so that the stop comes between the delivery and Spark's commit

    def look_and_stop(query):
        commits.extend(path.name for path in checkpoint.glob("spark/commits/[0-9]*"))
        stop(query)

    monkeypatch.setattr(Destination, "send", send_and_linger)
    monkeypatch.setattr(StreamingQuery, "stop", look_and_stop)
    drop(inbox, "a.json", json_lines({"price": 2}))
    with stream.job("files", path=inbox, checkpoint=checkpoint) as reaches:
        reaches(records=1)
    assert commits == ["0"]


def test_the_clock_steps_and_goes_on_after_a_restart(stream, checkpoint):
    flags = {"checkpoint": checkpoint, "every": 0.01, "steps_per_change": 2, "n_t": 4}
    for _ in range(2):
        goal = stream.view()["events"] + 2
        with stream.job("clock", reading={"columns": {"price": "t"}}, **flags) as reaches:
            reaches(lambda goal=goal: stream.view()["events"] >= goal)
    times = [change["price"] for change in stream.changes()]
    assert times == [step / 4 for step in range(len(times))]


def test_files_take_the_readers_layouts_and_options(stream, inbox, checkpoint, caplog):
    run = stream.add_run(fuel="unit", wind="hour")
    reading = {"missing": ["-999"]}
    newest_first = "".join(f"2026-01-0{day} 00:00,{day}\n" for day in (3, 2, 1))
    document = json.dumps({"rows": [{"demand": 8}, {"demand": 9}]}, indent=2)
    long = (
        "time,tag,value\n00:00,price,4\n00:00,fuel[gas],5\n01:00,price,-999\n01:00,fuel[coal],6\n"
    )
    with stream.job("files", path=inbox, checkpoint=checkpoint, reading=reading) as reaches:
        drop(inbox, "a.csv", f"time,price\n{newest_first}")
        reaches(values={"price": 3})
        drop(inbox, "b.json", document)
        drop(inbox, "wind.csv", "hour,wind\n2,7\n0,5\n")
        drop(inbox, "c.csv.gz", gzip.compress(long.encode()))
        reaches(lambda: stream.parameters(run) == {"fuel": [6, 5], "wind": [5, 1, 7]})
    assert stream.parameters(stream.run) == {"price": 4, "demand": 9}
    assert stream.shows(rejected=0)
    assert "newest" in caplog.text


def test_mqtt_feeds_arrays_and_its_outage_shows_in_the_health_check(stream, checkpoint, mosquitto):
    run = stream.add_run(wind="hour")
    port = free_port()
    flags = {"brokers": mosquitto.address, "topic": "plant/#", "health": ("127.0.0.1", port)}
    # At QoS 1 it would come twice if the broker stopped before it had the acknowledgement.
    mosquitto.send(("plant/price", 2), retain=True, qos=0)
    with stream.job("mqtt", checkpoint=checkpoint, **flags) as reaches:
        reaches(values={"price": 2})
        reaches(lambda: health(port).status_code == 200)
        mosquitto.stop()
        reaches(lambda: "MQTT broker" in health(port).text and health(port).status_code == 503)
        mosquitto.start()
        mosquitto.send(("plant/wind[0]", 9), ("plant/wind", [1, 2, 3]), ("plant/wind[2]", 7))
        reaches(records=4)
        reaches(lambda: health(port).status_code == 200 and health(port).json()["lag_seconds"] < 10)
        assert "indm2_job_healthy 1" in health(port, "metrics").text
    assert stream.parameters(run) == {"wind": [1, 2, 7]}
