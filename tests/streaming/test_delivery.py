"""Events across kills and restores, without Spark."""

import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.servers import Server
from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.delivery.destination import Destination
from indm2_streaming.delivery.sequences import BatchEvent, DeliveryLog
from tests.streaming.jobs import TOKEN, Stream, copy_database

STEPS = ("a", "b", "c", "repeat", "save job", "restore job", "save service", "restore service")


@settings(max_examples=200)
@given(st.lists(st.sampled_from(STEPS), max_size=20))
def test_the_service_ends_with_the_latest_values_whatever_was_restored(steps):
    """The job reads a topic, so a restored checkpoint reads again what followed the backup."""
    topic, held, values = [], -1, {}
    saved_service, saved_job = (held, {}), (None, 0, 0)
    with tempfile.TemporaryDirectory() as folder:
        path, batch, offset, event = Path(folder, "log"), 0, 0, None
        for step in [*steps, "a"]:
            if step == "save job":
                saved_job = (path.read_bytes() if path.exists() else None, batch, offset)
            elif step == "restore job":
                content, batch, offset = saved_job
                path.write_bytes(content) if content else path.unlink(missing_ok=True)
                event = None
            elif step == "save service":
                saved_service = (held, dict(values))
            elif step == "restore service":
                held, values = saved_service[0], dict(saved_service[1])
            elif step != "repeat" or event:
                if step != "repeat":
                    topic.append((step, len(topic)))
                    event, offset, batch = (
                        BatchEvent(dict(topic[offset:]), 1),
                        len(topic),
                        batch + 1,
                    )
                log = DeliveryLog(path)
                log.add(event, "job", batch - 1, held)
                if log.sequence > held:
                    values |= log.since(held).values
                    held = log.sequence
    assert values == dict(topic)


def test_a_restored_database_gets_the_values_in_between_and_no_others(tmp_path, caplog):
    with Server(env={"INDM2_TOKEN": TOKEN, "INDM2_WORKERS": "1"}) as server:
        stream = Stream(server, "plant")
        job = Destination(ServiceConnection(server.url, TOKEN), stream.name)
        job.send(BatchEvent({"wind": 1}, 1), "job", 0)
        backup = copy_database(server, tmp_path / "backup")
        job.send(BatchEvent({"demand": 2, "price": 2}, 1), "job", 1)
        server.kill()
        server.data_dir = backup
        server.start()
        job.send(BatchEvent({"price": 3}, 1), "job", 2)
        assert stream.view()["last_event"]["values"] == {"demand": 2, "price": 3}
        assert stream.parameters(stream.run) == {"demand": 2, "price": 3}
    assert "lacks events 1 to 1" in caplog.text


def test_a_sender_without_a_log_tells_a_repeated_batch_from_a_restored_one(stream):
    def send(price, batch):
        sink = Destination(ServiceConnection(stream.server.url, TOKEN), stream.name)
        sink.send(BatchEvent({"price": price}, 1), "query", batch)

    for price, batch in [(1, 0), (2, 1), (2, 1), (3, 1), (4, 0), (4, 0)]:
        send(price, batch)
    assert [change["price"] for change in stream.changes()] == [1, 2, 3, 4]


def test_more_elements_than_one_request_holds_go_in_parts(stream):
    problem = {
        "dimensions": {"hour": 21_000},
        "variables": {"x": [0, 1]},
        "parameters": {"wind": {"over": "hour", "value": 0}},
        "objectives": {"a": "x * sum(wind)", "b": "1 - x"},
    }
    settings = {"algorithm": "smpso-rpd", "population_size": 4, "settle_generations": 1}
    run = stream.server.create(problem=problem, stream=stream.name, **settings)
    job = Destination(ServiceConnection(stream.server.url, TOKEN), stream.name)
    job.send(BatchEvent({f"wind[{hour}]": hour for hour in range(1, 21_000)}, 7), "job", 0)
    assert stream.parameters(run) == {"wind": [*range(21_000)]}
    assert stream.shows(records=7, sources={"job": 0})
