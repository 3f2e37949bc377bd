import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.servers import Server, free_port, until

TOKEN = "a-token-for-these-tests"


@pytest.fixture(scope="module")
def server():
    with Server("--workers", "1", env={"INDM2_TOKEN": TOKEN}) as server:
        yield server


@pytest.fixture
def remote(indm2, server):
    return lambda *words, **expected: indm2(
        *words, "--to", server.url, "--token", TOKEN, **expected
    )


def start(server, name):
    settings = {"algorithm": "smpso-rpd", "settle_generations": 10, "population_size": 20}
    return server.create(problem="dispatch", name=name, stream=name, **settings)


def changes(server, run):
    entries = server.call("GET", f"/runs/{run}/history", type="change")["entries"]
    return [entry["values"]["demand"] for entry in reversed(entries)]


def test_a_file_is_fed_in_order_and_can_be_fed_again(remote, server):
    run = start(server, "grid")
    Path("day.csv").write_text("Load\n\nTime;Demand (p.u.);Wind\n0:00;2,5;a\n1:00;;b\n2:00;3;c\n")
    for _ in range(2):
        assert "Fed 3 rows" in remote("feed", "day.csv", "--stream", "grid", "--every", 0)
    assert changes(server, run) == [2.5, 3, 2.5, 3]


def test_a_bad_row_stops_the_feed_before_it_starts_unless_it_is_skipped(remote, server):
    run = start(server, "careful")
    Path("day.csv").write_text("hour,demand\n0,2\n1,high\n2,3\n")
    words = ("feed", "day.csv", "--stream", "careful", "--every", 0)
    assert "line 3, column 2" in remote(*words, status=1)
    assert changes(server, run) == []
    assert "1 bad row skipped" in remote(*words, "--skip-bad-rows")
    assert changes(server, run) == [2, 3]


def test_a_stream_without_runs_keeps_the_values_for_later_ones(remote, server):
    Path("day.jsonl").write_text('{"at": "noon", "Demand": 3.25}\n')
    assert "No run follows" in remote("feed", "day.jsonl", "--stream", "early")
    assert server.front(start(server, "early"))["parameters"] == {"demand": 3.25}


def test_a_feed_outlasts_a_crash_of_the_server_and_applies_each_row_once(server, tmp_path):
    run = start(server, "steady")
    demands = [2 + step / 16 for step in range(16)]
    (tmp_path / "day.csv").write_text("\n".join(map(str, ["demand", *demands])))
    words = [
        "feed",
        tmp_path / "day.csv",
        "--to",
        server.url,
        "--stream",
        "steady",
        "--every",
        "0.1",
    ]
    with subprocess.Popen([sys.executable, "-m", "indm2_service", *words], env=server.env) as feed:
        try:
            until(lambda: changes(server, run))
            server.kill()
            server.start()
            assert feed.wait(120) == 0
        finally:
            feed.kill()
    assert changes(server, run) == demands


def test_a_front_is_exported_by_the_runs_name_or_id(remote, server):
    run = start(server, "plant")
    remote("export", "plant", "--settled", "--out", "out/front.json")
    costs = [cost for cost, _ in server.front(run)["objectives"]]
    assert [row["cost"] for row in json.loads(Path("out/front.json").read_text())] == costs
    header, *rows = remote("export", run).splitlines()
    assert header.startswith("cost,emission,P1,")
    assert [float(row.split(",")[0]) for row in rows] == costs


def test_failures_name_their_cause(indm2, remote, server):
    assert "there is no run 'absent'" in remote("export", "absent", status=1)
    assert "token" in indm2("export", "absent", "--to", server.url, status=1)
    nobody = f"http://127.0.0.1:{free_port()}"
    assert "indm2 serve" in indm2("feed", "day.csv", "--stream", "s", "--to", nobody, status=1)
    assert "--every" in remote("feed", "day.csv", "--stream", "s", "--every", "nan", status=1)


def test_a_file_and_a_folder_mistaken_for_each_other_are_named(indm2, remote, server):
    run = start(server, "mistaken")
    Path("folder").mkdir()
    Path("file").touch()
    assert "folder is a folder, where" in remote("export", run, "--out", "folder", status=1)
    assert "file is a file, where" in remote("export", run, "--out", "file/a.csv", status=1)


def test_a_horizon_sends_whole_forecasts_to_the_runs_on_the_stream(remote, server):
    Path("prices.csv").write_text("price\n" + "".join(f"{hour}\n" for hour in range(26)))
    words = ("feed", "prices.csv", "--stream", "market", "--every", 0, "--horizon", "hour")
    assert "needs a run" in remote(*words, status=1)
    run = server.create(
        problem="battery", algorithm="nsga-ii", stream="market", settle_generations=1
    )
    assert "Fed 3 rows" in remote(*words)
    assert server.call("GET", f"/runs/{run}")["parameters"]["price"] == list(range(2, 26))
