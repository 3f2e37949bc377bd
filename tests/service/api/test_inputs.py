import time

from benchmarks.servers import until
from tests.service.api.test_arrays import tank_run
from tests.service.api.test_decisions import decisions, in_force, shop
from tests.service.api.test_streams import send
from tests.service.conftest import describe, set_parameters


def inputs(server, run):
    return server.call("GET", f"/runs/{run}/inputs")


def test_the_input_age_is_that_of_the_oldest_streamed_parameter(server):
    run = shop(server, stream="aged", settle_generations=1)
    set_parameters(server, run, floor=0.1)
    assert (inputs(server, run)["input_age"], inputs(server, run)["stale"]) == (None, False)
    send(server, "aged", {"values": {"price": 3, "floor": 0.3}})
    between = time.time()
    send(server, "aged", {"values": {"price": 4}})
    for one in (run, shop(server, stream="aged", settle_generations=1)):
        assert describe(server, one)["input_time"] < between
        found = inputs(server, one)
        assert found["parameters"]["price"]["age"] < found["parameters"]["floor"]["age"]
        assert found["input_age"] >= found["parameters"]["floor"]["age"]


def test_an_event_with_a_renamed_field_makes_nothing_fresh(server):
    run = shop(server, stream="renamed", settle_generations=1)
    send(server, "renamed", {"values": {"price": 3}})
    between = time.time()
    send(server, "renamed", {"values": {"Price_EUR": 4}})
    least, stream = time.time() - between, server.call("GET", "/streams/renamed")
    assert stream["age"] > least
    assert not stream["last_event"]["used"]
    assert server.call("GET", f"/runs/{run}/recommendation")["input_age"] > least
    assert server.metric('indm2_stream_age_seconds{stream="renamed"}') > least
    assert server.metric(f'indm2_input_age_seconds{{parameter="price",run="{run}"}}') > least


def test_a_value_that_a_decision_carries_forward_hides_no_silent_sensor(server):
    run = tank_run(server, stream="sensor", decide={})
    in_force(server, run)
    send(server, "sensor", {"values": {"start": 2}})
    measured = describe(server, run)["input_time"]
    in_force(server, run)
    send(server, "sensor", {"values": {"price": [3, 2, 1]}})
    assert "start" in in_force(server, run)["next"]
    assert describe(server, run)["input_time"] == measured


def test_a_stale_run_decides_nothing(server):
    run = shop(server, stream="quiet", max_input_age=600, decide={"min_gain": 0.02})
    assert server.call("GET", f"/runs/{run}/recommendation", settled=True, timeout=200)["stale"]
    assert server.metric(f'indm2_run_stale{{run="{run}"}}') == 1
    assert decisions(server, run) == []
    send(server, "quiet", {"values": {"price": 3}})
    assert [in_force(server, run)[key] for key in ("id", "stale")] == [1, False]
    server.call("PATCH", f"/runs/{run}", {"max_input_age": 0.01})
    until(lambda: describe(server, run)["stale"])
    set_parameters(server, run, floor=0.9)
    plan = in_force(server, run)
    assert (plan["id"], plan["stale"], plan["now"]["feasible"]) == (1, True, False)
