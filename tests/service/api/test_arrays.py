import csv
import io
import json

import numpy as np
import pytest

from benchmarks.servers import Server
from indm2 import get_problem
from indm2_service.store.database import FILE_NAME
from tests.service.api.test_mistakes import refusal
from tests.service.api.test_streams import send
from tests.service.conftest import (
    SHOP,
    TANK,
    describe,
    indm2,
    next_message,
    set_parameters,
    small_run,
    watch,
)
from tests.service.plants import tank

PLAN = {"flow": [0.5, 1, 0], "on": [0, 1], "pipe": 16, "order": [3, 1, 0, 2]}


def tank_run(server, **settings):
    return small_run(server, **{"problem": "tank", "algorithm": "nsga-ii", **settings})


def test_a_definition_has_blocks_beside_its_flat_columns(server):
    definition = server.call("GET", "/problems/tank")
    blocks = [(b["name"], b["kind"], b["shape"], b["start"]) for b in definition["blocks"]]
    assert blocks == [
        ("flow", "real", [3], 0),
        ("on", "binary", [2], 3),
        ("pipe", "choice", [], 5),
        ("order", "permutation", [4], 6),
    ]
    assert [one["name"] for one in definition["variables"]][2:6] == [
        *("flow[2]", "on[0]", "on[1]", "pipe")
    ]
    assert definition["parameters"]["price"] == [1, 2, 3]


def test_an_algorithm_takes_the_kinds_of_variable_that_it_lists(server):
    for algorithm in server.call("GET", "/algorithms"):
        body = {"problem": "tank", "algorithm": algorithm["name"], "settle_generations": 1}
        takes_all = len(algorithm["variable_kinds"]) == 5
        if not takes_all:
            assert refusal(server.http.post("/runs", json=body))["field"] == "algorithm"
        assert takes_all or algorithm["name"] not in ("auto", "nsga-ii")


def test_arrays_are_set_whole_or_by_element_on_every_way_in(server):
    run = tank_run(server, stream="tank", parameters={"price[0]": 9})
    assert describe(server, run)["parameters"]["price"] == [9, 2, 3]
    set_parameters(server, run, price=[4, 5, 6])
    with watch(server, f"/runs/{run}/ws") as viewer:
        viewer.send(json.dumps({"type": "parameters", "values": {"price[1]": 7}}))
        assert next_message(viewer, "front", revision=2)["parameters"]["price"] == [4, 7, 6]
    events = [{"values": {"price[0]": 8, "price[2]": 8}}, {"values": {"price": [1, 1, 1]}}]
    send(server, "tank", [*events, {"values": {"price[2]": 2}}])
    frame = server.front(run, settled=True)
    assert frame["parameters"]["price"] == [1, 1, 2]
    fresh = tank.evaluate(np.array(frame["variables"]), frame["parameters"])
    np.testing.assert_allclose(frame["objectives"], fresh.objectives)
    np.testing.assert_allclose(frame["outputs"]["level"], fresh.outputs["level"])
    assert describe(server, tank_run(server, stream="tank"))["parameters"]["price"] == [1, 1, 2]
    assert server.call("GET", "/streams/tank")["shapes"] == {"price": [3], "field": [100, 100]}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"price": [1, 2]}, "needs 3 values, got 2"),
        ({"price[3]": 1}, "from price[0] to price[2]"),
        ({"price": [1, "2", 3]}, "finite numbers"),
        ({"price": [1, True, 3]}, "finite numbers"),
        ({"price": [[1], [2, 3]]}, "one length"),
        ({"start": [1]}, "number"),
    ],
)
def test_a_wrong_array_is_refused_with_its_cause(server, values, cause):
    run = tank_run(server, stream="wrong", settle_generations=1)
    for path in (f"/runs/{run}/parameters", "/streams/wrong/events"):
        details = refusal(server.http.post(path, json={"values": values}))
        assert details["field"] == "values"
        assert cause in details["detail"]
    assert describe(server, run)["revision"] == 0


def test_a_job_is_never_stopped_by_a_wrong_shape_and_its_good_values_count(server):
    run = tank_run(server, stream="job", settle_generations=1)
    send(server, "job", {"values": {"price": [5, 5, 5]}})
    wrong = send(server, "job", {"values": {"price": [1, 2]}, "sequence": 1})
    assert (wrong["revisions"], "needs 3 values" in wrong["refused"]["price"]) == ({}, True)
    mixed = send(server, "job", {"values": {"price[9]": 1, "price[1]": 6}, "sequence": 2})
    assert mixed["unused"] == ["price[9]"]
    for one in (run, tank_run(server, stream="job", settle_generations=1)):
        assert describe(server, one)["parameters"]["price"] == [5, 6, 5]


def test_solutions_and_exports_name_their_values(server):
    run = tank_run(server)
    frame = server.front(run, settled=True)
    (advice,) = server.call("GET", f"/runs/{run}/recommendation")["recommendations"]
    expected = tank.values(np.array([advice["variables"]]))
    assert advice["values"] == {name: rows[0].tolist() for name, rows in expected.items()}
    pin = server.call("POST", f"/runs/{run}/pins", {"index": advice["index"]})
    alone = server.call("GET", f"/runs/{run}/solutions/{advice['index']}")
    assert pin["solution"]["values"] == alone["values"] == advice["values"]
    for path, row in (("export", advice["index"]), ("pins/export", 0)):
        rows = list(csv.DictReader(io.StringIO(server.http.get(f"/runs/{run}/{path}").text)))
        assert float(rows[row]["level[2]"]) == frame["outputs"]["level"][advice["index"]][2]
        assert float(rows[row]["pipe"]) == advice["values"]["pipe"]


def test_a_download_keeps_a_name_that_is_not_ascii(server):
    run = small_run(server, name='Größe "水"\r\n')
    header = server.http.get(f"/runs/{run}/pins/export").headers["content-disposition"]
    full = "Gr%C3%B6%C3%9Fe-%E6%B0%B4-pins.csv"
    assert header == f"attachment; filename=\"Gr-e-pins.csv\"; filename*=UTF-8''{full}"


def test_a_run_starts_from_known_solutions(server):
    best = {**PLAN, "flow": [1, 1, 1], "order": [0, 1, 2, 3]}
    run = tank_run(server, initial=[best], settle_generations=1)
    assert [1, 1, 1, 0, 1, 1, 0, 1, 2, 3] in server.front(run, settled=True)["variables"]
    body = {"problem": "tank", "initial": [{**PLAN, "pipe": 11}]}
    assert refusal(server.http.post("/runs", json=body))["field"] == "initial"


def test_a_compact_viewer_gets_an_array_once_and_then_its_differences(server):
    run = tank_run(server)
    with watch(server, f"/runs/{run}/ws?compact=true&status=true", max_queue=None) as viewer:
        field = np.array(next_message(viewer, "arrays")["whole"]["field"])
        revision, texts = set_parameters(server, run, **{"field[3,4]": 7}), []
        while (
            not texts
            or json.loads(texts[-1]).get("revision") != revision
            or '"front"' not in texts[-1]
        ):
            texts.append(viewer.recv(120))
    (patch,) = (m["elements"]["field"] for m in map(json.loads, texts) if m["type"] == "arrays")
    field.flat[patch["indices"]] = patch["values"]
    assert field.tolist() == server.front(run)["parameters"]["field"]
    assert max(map(len, texts)) < 5_000
    with watch(server, "/ws?compact=true") as viewer:
        assert next_message(viewer)["runs"][0]["parameters"] == {"start": 1}
    assert len(server.http.get(f"/runs/{run}/history?compact=true").text) < 5_000


def test_ten_thousand_values_stay_within_retention_and_replay():
    rng, megabytes = np.random.default_rng(0), 16
    env = {"INDM2_KEEP_MEGABYTES": str(megabytes)}
    with Server("--workers", "1", "--problem", TANK, env=env) as server:
        run = tank_run(server, stream="field", settle_generations=2)
        for _ in range(100):  # 200 kB each, which would be stored three times
            send(server, "field", {"values": {"field": rng.random((100, 100)).tolist()}})
            server.front(run, settled=True, compact=True)
        server.stop()
        assert (server.data_dir / FILE_NAME).stat().st_size < megabytes * 2**20
        replay = indm2("replay", "--data-dir", server.data_dir, "--problem", TANK)
        assert (replay.returncode, "identical" in replay.stdout) == (0, True)


def test_formulas_bring_their_derived_arrays_and_name_what_is_undefined(server):
    formulas = server.call("GET", "/problems/battery/formulas")
    run = small_run(server, problem=formulas, algorithm="nsga-ii")
    frame = server.front(run, settled=True)
    expected = get_problem("battery").values(np.array(frame["variables"]))["level"]
    np.testing.assert_allclose(frame["outputs"]["level"], expected)
    broken = small_run(
        server,
        problem=SHOP
        | {
            "derived": {"root": "sqrt(-1 - x)"},
            "constraints": {},
            "objectives": {"a": "root", "b": "y"},
        },
    )
    assert server.front(broken, settled=True)["undefined"] == ["derived.root"]


def test_no_route_reads_a_file(server, tmp_path):
    (table := tmp_path / "load.csv").write_text("load\n1\n")
    formulas = SHOP | {"data": {"load": {"file": str(table), "column": "load"}}}
    for problem in (formulas, {"text": json.dumps(formulas)}):
        for path in ("/runs", "/problems/check"):
            assert "file" in refusal(server.http.post(path, json={"problem": problem}))["detail"]
