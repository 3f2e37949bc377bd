import json
import signal

from benchmarks.servers import Server, is_alive, jvms, until
from indm2.problems.suites.dispatch import synthetic_demand
from tests.service.conftest import SHOP
from tests.streaming.jvm import require_spark


def moving_frames(demo):
    until(lambda: len(demo.call("GET", "/runs")) == 3)
    runs = demo.call("GET", "/runs")
    assert [run["name"] for run in runs] == ["SMPSO/RPD", "WASF-GA", "R-NSGA-II"]
    return [demo.front(run["id"], revision=2) for run in runs]


def assert_ends_cleanly(demo):
    family = demo.family()
    assert demo.stop(signal.SIGINT) == 0
    until(lambda: not any(map(is_alive, family)), "every process to end")
    said = [line for line in demo.log().splitlines() if line and not line.startswith("Preparing")]
    assert len(said) <= 4, demo.log()


def test_spark_advances_t_and_ctrl_c_leaves_no_jvm():
    require_spark()
    with Server("--no-browser", command="demo", env={"INDM2_WORKERS": "1"}) as demo:
        assert all(frame["parameters"]["t"] > 0 for frame in moving_frames(demo))
        until(lambda: "Spark Structured Streaming is advancing t" in demo.log())
        assert demo.call("GET", "/server")["notice"] is None
        assert jvms(demo.family())
        assert_ends_cleanly(demo)


def test_without_java_a_built_in_clock_takes_over_and_says_so(tmp_path):
    env = {"JAVA_HOME": str(tmp_path), "INDM2_WORKERS": "1"}
    with Server("--no-browser", command="demo", env=env) as demo:
        assert all(frame["parameters"]["t"] >= 0.2 for frame in moving_frames(demo))
        notice = demo.call("GET", "/server")["notice"]
        assert "built-in clock" in notice
        assert notice in demo.log()
        assert_ends_cleanly(demo)


def test_the_dispatch_demo_streams_a_demand_that_it_calls_synthetic():
    with Server("dispatch", "--no-browser", command="demo", env={"INDM2_WORKERS": "1"}) as demo:
        for frame in moving_frames(demo):
            assert frame["parameters"] == {"demand": synthetic_demand(frame["revision"] / 2)}
        assert "synthetic" in demo.call("GET", "/server")["notice"]


def test_an_example_decides_after_each_synthetic_change():
    with Server("battery", "--no-browser", command="demo", env={"INDM2_WORKERS": "1"}) as demo:
        (run,) = until(lambda: demo.call("GET", "/runs"))
        path = f"/runs/{run['id']}/decisions"
        demo.call("GET", path, timeout=200)
        demo.call("GET", path, after=1, timeout=200)
        first, second = demo.call("GET", path, limit=2)["decisions"]
        assert second["parameters"]["price"] != first["parameters"]["price"]
        assert second["parameters"]["start"] == first["next"]["start"]
        assert "synthetic" in demo.call("GET", "/server")["notice"]
        assert_ends_cleanly(demo)


def test_a_file_of_ones_own_drifts_around_its_starting_values(tmp_path):
    (file := tmp_path / "my shop, 2.json").write_text(json.dumps(SHOP))
    with Server(file, "--no-browser", command="demo", env={"INDM2_WORKERS": "1"}) as demo:
        (run,) = until(lambda: demo.call("GET", "/runs"))
        assert 0 < abs(demo.front(run["id"], revision=1)["parameters"]["price"] - 2) <= 0.2
