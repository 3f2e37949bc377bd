import indm2 as library
from tests.service.api.test_mistakes import refusal
from tests.service.conftest import MOODY, describe, indm2, set_parameters, small_run
from tests.service.troublemakers import SLOW


def assert_replays(server, run):
    replay = indm2("replay", run, "--data-dir", server.data_dir, "--problem", MOODY)
    assert (replay.returncode, "identical" in replay.stdout) == (0, True), replay.stdout


def test_a_run_rests_where_the_library_converges(server):
    run = server.create(problem="DF1", seed=1)
    expected = library.Optimizer(library.get_problem("DF1"), seed=1).settle()
    frame = server.front(run, settled=True)
    assert frame["generation"] == expected.generation < 250
    assert frame["objectives"] == expected.objectives.tolist()
    told = small_run(server, algorithm="auto", settle_generations=200)
    assert server.front(told, settled=True)["generation"] == 200


def test_each_change_gets_its_budget_of_evaluations(server):
    run = server.create(problem="DF1", seed=1, max_evaluations=300, settle_generations=1000)
    assert describe(server, run)["population_size"] == 20
    assert server.front(run, settled=True)["evaluations"] == 300
    set_parameters(server, run, t=0.5)
    assert server.front(run, settled=True)["evaluations"] == 600
    server.history(run)
    assert_replays(server, run)
    endless = {"problem": "DF1", "max_evaluations": 300, "continuous": True}
    assert refusal(server.http.post("/runs", json=endless))["field"] == "continuous"


def test_a_budget_of_seconds_sizes_the_population_and_replays_exactly(server):
    run = server.create(problem="moody", parameters={"mode": SLOW}, max_seconds=1.2, seed=1)
    assert describe(server, run)["population_size"] == 8
    assert server.front(run, settled=True)["generation"] <= 2
    server.front(run, revision=set_parameters(server, run, price=2), settled=True)
    server.history(run)
    assert_replays(server, run)


def test_a_solved_front_says_so_and_an_infeasible_one_names_the_conflict(server):
    model = {
        "variables": {"x": [0, 1], "y": [0, 1]},
        "parameters": {"need": 1},
        "objectives": {"a": "x", "b": "y"},
        "constraints": {"enough": "x + y >= need", "cap": "x + y <= 1.5", "spare": "x - y <= 5"},
    }
    run = server.create(problem=model, population_size=10, seed=1)
    frame = server.front(run, settled=True)
    assert (frame["optimal"], frame["conflicts"], "linear" in frame["method"]) == (True, [], True)
    set_parameters(server, run, need=1.8)
    frame = server.front(run, settled=True)
    assert (frame["feasible"], frame["optimal"]) == (False, False)
    assert sorted(frame["conflicts"]) == ["cap", "enough"]
    server.history(run)
    assert_replays(server, run)
