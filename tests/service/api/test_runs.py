import csv
import io
import json

import numpy as np
import pytest

import indm2
from benchmarks.servers import until
from indm2.algorithms.catalogue import ALGORITHMS
from tests.service.conftest import SHOP, describe, set_parameters, set_points, small_run


def test_a_problem_is_all_that_a_run_needs(server):
    response = server.http.post("/runs", json={"problem": "df-1"})
    run = response.json()
    assert response.status_code == 201
    assert (run["revision"], run["parameters"], run["reference_points"]) == (0, {"t": 0}, [])
    assert server.http.get(server.url + response.headers["location"]).json()["id"] == run["id"]
    assert server.front(run["id"], settled=True)["generation"] <= 250
    assert [listed["status"] for listed in server.call("GET", "/runs")] == ["settled"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_fronts_are_the_librarys_bit_for_bit(server, algorithm):
    run = small_run(server, algorithm=algorithm)
    server.front(run, settled=True)
    frame = server.front(run, revision=set_parameters(server, run, t=0.3), settled=True)
    optimizer = indm2.Optimizer(indm2.get_problem("DF1"), algorithm, population_size=20, seed=1)
    optimizer.step(10)
    optimizer.set_parameters({"t": 0.3})
    optimizer.step(10)
    front = optimizer.front()
    assert frame["objectives"] == front.objectives.tolist()
    assert frame["variables"] == front.variables.tolist()
    assert (frame["evaluations"], frame["parameters"]) == (front.evaluations, {"t": 0.3})


def test_a_reference_point_moves_the_front_into_its_region(server):
    run = small_run(server, settle_generations=100)
    server.front(run, settled=True)  # so that the point always meets the same generation
    frame = server.front(
        run, revision=set_points(server, run, [0.2, 0.3], [0.9, 0.6]), settled=True
    )
    objectives, regions = np.array(frame["objectives"]), np.array(frame["regions"])
    assert (objectives[regions == 0] >= [0.2, 0.3]).all()
    assert (objectives[regions == 1] <= [0.9, 0.6]).all()
    assert set(regions) == {0, 1}
    assert (frame["reached"], frame["attainable"]) == ([True, True], [False, True])
    advice = server.call("GET", f"/runs/{run}/recommendation")["recommendations"]
    assert [entry["index"] for entry in advice] == frame["recommended"]
    assert advice[1]["variables"] == frame["variables"][frame["recommended"][1]]


def test_with_no_point_the_recommendation_is_a_compromise(server):
    run = small_run(server, problem=SHOP, settle_generations=50)
    (advice,) = server.call("GET", f"/runs/{run}/recommendation", settled=True)["recommendations"]
    assert advice["reference_point"] is None
    assert 0.4 < advice["variables"][0] < 0.7


@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_is_json_however_it_is_labelled_or_saved(server, content_type, encoding):
    body = '{"problem": "DF1", "name": "Größe", "settle_generations": 1.0}'.encode(encoding)
    headers = {"Content-Type": content_type} if content_type else {}
    assert server.http.post("/runs", content=body, headers=headers).json()["name"] == "Größe"


def test_a_wait_that_runs_out_says_so(server):
    run = small_run(server)
    response = server.http.get(f"/runs/{run}/front", params={"revision": 5, "timeout": 0.05})
    assert response.status_code == 408
    assert "revision 5" in response.json()["detail"]


def test_a_paused_run_holds_still_and_catches_up_on_resuming(server):
    run = small_run(server, continuous=True)
    until(lambda: server.front(run)["generation"] > 20)
    paused = server.call("POST", f"/runs/{run}/pause")
    revision = set_parameters(server, run, t=0.5)
    server.front(small_run(server), settled=True)  # the same worker has had time for it
    assert (paused["status"], server.front(run)["generation"]) == ("paused", paused["generation"])
    assert server.call("POST", f"/runs/{run}/resume")["status"] == "running"
    assert server.front(run, revision=revision)["parameters"] == {"t": 0.5}


def test_a_clone_starts_from_the_present_and_is_its_own_run(server):
    run = small_run(server, problem=SHOP, name="Original", stream="prices")
    set_parameters(server, run, price=3)
    set_points(server, run, [1, 0.5])
    clone = server.call("POST", f"/runs/{run}/clone", {"algorithm": "WASF-GA"})
    server.call("PATCH", f"/runs/{run}", {"name": "Renamed"})
    assert describe(server, run)["name"] == "Renamed"
    server.call("DELETE", f"/runs/{run}")
    assert server.http.get(f"/runs/{run}").status_code == 404
    frame = server.front(clone["id"])
    assert (frame["parameters"]["price"], frame["reference_points"]) == (3, [[1, 0.5]])
    assert (clone["name"], clone["algorithm"], clone["stream"]) == (
        "Original (copy)",
        "wasf-ga",
        "prices",
    )


def test_a_design_sets_the_algorithm_and_its_responses(server):
    design = {"version": 1, "name": "smpso", "archive": "hypervolume", "on_problem_change": "paper"}
    settings = describe(server, small_run(server, algorithm=design))["settings"]
    assert settings["algorithm"]["archive"] == "hypervolume"
    assert settings["on_problem_change"]["name"] == "paper"


def test_the_catalogues_describe_what_a_run_can_take(server):
    algorithms = {entry["name"]: entry for entry in server.call("GET", "/algorithms")}
    assert algorithms["wasf-ga"]["max_reference_points"] == 1
    assert "epsilon" in algorithms["r-nsga-ii"]["settings_schema"]["properties"]
    assert sum(entry["default"] for entry in algorithms.values()) == 1
    problems = {entry["name"]: entry["origin"] for entry in server.call("GET", "/problems")}
    assert (problems["DF14"], problems["Moody plant"]) == ("built-in", "registered")
    assert len(server.call("GET", "/problems/dtlz2", n_objectives=5)["objectives"]) == 5


def test_an_impossible_constraint_shows_the_least_violation_and_passes(server):
    run = small_run(server, problem=SHOP, parameters={"floor": 1.5})
    frame = server.front(run, settled=True)
    assert not frame["feasible"]
    assert frame["least_violation"] == pytest.approx(0.5, abs=0.01)
    frame = server.front(run, revision=set_parameters(server, run, floor=0.5), settled=True)
    assert frame["feasible"]
    assert np.allclose(frame["constraints"], 0.5 - np.array(frame["variables"])[:, :1])


def test_formulas_are_checked_with_the_column_of_a_mistake(server):
    text = '[variables]\nx = [0, 1]\n[objectives]\na = "x"\nb = "1 - xx"'
    mistake = server.http.post("/problems/check", json={"problem": {"text": text}}).json()
    assert (mistake["status"], mistake["formula"], mistake["column"]) == (422, "1 - xx", 5)
    assert server.call("POST", "/problems/check", {"problem": {"text": text}}, quiet=True) == {
        "error": mistake
    }
    mended = {"problem": {"text": text.replace("xx", "x")}}
    assert server.call("POST", "/problems/check", mended)["n_objectives"] == 2
    assert server.call("GET", "/runs") == []


def test_an_export_names_its_columns_and_keeps_names_as_text(server):
    run = small_run(server, problem="moody", name='a"\r\nb')
    frame = server.front(run, settled=True)
    response = server.http.get(f"/runs/{run}/export")
    header, *rows = csv.reader(io.StringIO(response.text))
    assert header[:4] == ["cost", "'=yield", "x1", "x2"]
    assert [[float(cell) for cell in row[:2]] for row in rows] == frame["objectives"]
    assert response.headers["content-disposition"] == 'attachment; filename="a-b-10.csv"'


def test_a_large_front_arrives_whole_in_every_form(server):
    run = small_run(server, problem="DTLZ2", n_objectives=8, n_variables=1500, population_size=60)
    frame = server.front(run, settled=True)
    assert np.shape(frame["variables"]) == (len(frame["objectives"]), 1500)
    records = json.loads(server.http.get(f"/runs/{run}/export?format=json").text)
    lines = list(csv.DictReader(io.StringIO(server.http.get(f"/runs/{run}/export").text)))
    assert len(records) > 40
    last = [row[-1] for row in frame["variables"]]
    assert [record["x1500"] for record in records] == [float(r["x1500"]) for r in lines] == last


def test_the_true_front_is_given_at_any_parameters(server):
    run = small_run(server)
    answer = server.call("GET", f"/runs/{run}/true-front", parameters='{"t": 0.7}', points=50)
    assert answer["objectives"] == indm2.get_problem("DF1").true_front({"t": 0.7}, 50).tolist()
    assert server.http.get(f"/runs/{small_run(server, problem=SHOP)}/true-front").status_code == 404


def test_metrics_count_the_work(server):
    names = "generations_total", "evaluations_total", "change_to_front_seconds_count"
    run = small_run(server, stream="metered")
    first = server.front(run, settled=True)
    before = [server.metric(f"indm2_{name}") for name in names]
    server.call("POST", "/streams/metered/events", {"values": {"t": 1}})
    evaluations = server.front(run, settled=True)["evaluations"] - first["evaluations"]
    after = [server.metric(f"indm2_{name}") for name in names]
    assert np.subtract(after, before).tolist() == [10, evaluations, 1]
    assert server.metric('indm2_stream_age_seconds{stream="metered"}') > 0
