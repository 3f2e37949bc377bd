import itertools
from types import SimpleNamespace

import indm2 as library
from indm2_service.runs.records import RecoveryLog, RunRevision, RunSetup
from indm2_service.workers import task
from indm2_service.workers.messages import Assign, RunOrder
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


def test_the_seconds_count_anew_from_each_change(monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count().__next__, thread_time=float)
    monkeypatch.setattr(task, "time", clock)  # so that each generation takes a second
    settings = library.Optimizer(library.get_problem("DF1"), "nsga-ii", seed=1).settings
    setup = RunSetup({"name": "DF1"}, settings, None, False, "local", max_seconds=3.5)
    orders = [RunOrder(1, RunRevision(n, {"t": n / 10}, []), False, False) for n in range(3)]
    log = RecoveryLog(None, [], library.__version__)
    one = task.RunTask(Assign(orders[0], "run", setup, setup.problem, None, True, log, 100, None))
    settled = []
    for order in orders:
        one.order = order
        while one.has_work:
            frames = [report.frame for report in one.step(one.next_revision(), 1)]
            settled += [frame.generation for frame in frames if frame.settled]
    assert settled == [3, 6, 9]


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
