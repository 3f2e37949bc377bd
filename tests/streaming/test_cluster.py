"""On a real standalone cluster: a master and two workers. The last test kills one of them."""

import importlib
import itertools
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import indm2
from benchmarks.servers import PATIENCE, until
from benchmarks.standalone import Cluster
from indm2_streaming import SparkEvaluator, spark_map
from tests.streaming.jobs import drop, json_lines, spark_session
from tests.streaming.jvm import require_spark


@pytest.fixture(scope="module")
def cluster():
    require_spark()
    light = {"spark.executor.memory": "512m"}
    with Cluster() as cluster, spark_session(cluster.url, **light) as spark:
        executors = spark.sparkContext._jsc.sc().getExecutorMemoryStatus
        until(lambda: executors().size() == 3, "two executors beside the driver")
        yield cluster


def problem_of(function, **more):
    return indm2.Problem(
        function, lower=[0, 0], upper=[1, 1], objectives=2, parameters={"t": 0}, **more
    )


def track(problem, evaluator=None, algorithm="smpso-rpd", between=lambda: None):
    optimizer = indm2.Optimizer(problem, algorithm, population_size=12, seed=3, evaluator=evaluator)
    optimizer.step(2)
    between()
    optimizer.set_parameters({"t": 0.3})
    optimizer.step(2)
    front = optimizer.front()
    return front.objectives.tobytes(), front.variables.tobytes(), front.evaluations


def test_runs_share_a_session_and_reach_the_local_fronts(cluster):
    constrained = problem_of(
        lambda x, p: [x[0] + p["t"], np.nan if x[1] > 0.9 else 1 - x[0] + x[1]],
        constraints=lambda x, p: [0.2 - x[0]],
        vectorized=False,
    )
    work = [(indm2.get_problem("DF1"), "smpso-rpd"), (constrained, "r-nsga-ii")]
    with ThreadPoolExecutor(2) as threads:
        fronts = [threads.submit(track, p, SparkEvaluator(cluster.url), name) for p, name in work]
    assert [front.result() for front in fronts] == [track(p, None, name) for p, name in work]
    assert cluster.master.log().count("Registering app") == 1
    with pytest.raises(indm2.InputError, match=f"already uses {cluster.url}"):
        track(constrained, SparkEvaluator("local[1]"))


def test_array_parameters_equalities_and_outputs_travel(cluster):
    def simulate(v, p):
        level = np.cumsum(v["power"], axis=1)
        objectives = np.column_stack([(v["power"] * p["price"]).sum(axis=1), level.max(axis=1)])
        return indm2.Evaluation(objectives, equalities=level[:, -1:] - 1, outputs={"level": level})

    problem = indm2.Problem(
        simulate,
        variables={"power": indm2.Real(0, 1, shape=3)},
        objectives=2,
        parameters={"price": np.ones(3)},
    )
    x = np.array([[1, 0, 0], [0.5, 0.25, 0], [0, 0, 0.5]])
    result = SparkEvaluator()(problem, x, {"price": [2, 4, 6], "price[2]": 8})
    assert result.objectives.tolist() == [[2, 1], [2, 0.75], [4, 0.5]]
    assert result.equalities.tolist() == [[0], [-0.25], [-0.5]]
    assert result.outputs["level"].tolist() == np.cumsum(x, axis=1).tolist()
    assert result.violation.tolist() == problem.evaluate(x).violation.tolist()


def test_a_batch_is_spread_over_both_workers(cluster):
    def who(x, parameters):
        time.sleep(0.5)
        return np.full((len(x), 2), os.getpid())

    evaluator = SparkEvaluator(cluster.url)
    pids = set(evaluator(problem_of(who), np.zeros((10, 2)), {}).objectives[:, 0])
    for worker in cluster.workers:
        assert len(pids & {process.pid for process in worker.family()}) == 1


def test_a_module_that_executors_cannot_import_travels_to_them(cluster, tmp_path, monkeypatch):
    (tmp_path / "my_model.py").write_text(
        "SCALE = 3\ndef scaled(x): return SCALE * x\ndef model(x, p): return scaled(x)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    problem = problem_of(importlib.import_module("my_model").model)
    evaluation = SparkEvaluator()(problem, np.ones((1, 2)), {})
    assert evaluation.objectives.tolist() == [[3, 3]]


def test_faults_of_a_function_are_raised_as_they_would_be_locally(cluster):
    evaluator, x, lock = SparkEvaluator(), np.ones((4, 2)), threading.Lock()
    with pytest.raises(KeyError, match="cost"):
        evaluator(problem_of(lambda x, p: p["cost"]), x, {})
    with pytest.raises(indm2.EvaluationError, match="gave shape"):
        evaluator(problem_of(lambda x, p: x[:, :1]), x, {})
    with pytest.raises(indm2.EvaluationError, match="cannot be sent"):
        evaluator(problem_of(lambda x, p: lock and x), x, {})


def test_a_map_is_lazy_and_in_order_and_raises_in_place(cluster):
    assert list(spark_map(str, [], cluster.url)) == []
    squares = spark_map(lambda number: number**2, itertools.count(), cluster.url)
    assert list(itertools.islice(squares, 30)) == [number**2 for number in range(30)]
    squares.close()
    results = spark_map(lambda number: 6 // number, [3, 2, 0, 1], cluster.url)
    assert (next(results), next(results)) == (2, 3)
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_killing_a_worker_changes_neither_a_front_nor_a_stream(cluster, stream, inbox, tmp_path):
    victim = cluster.workers[0]
    trap, sprung = tmp_path / "trap", tmp_path / "sprung"

    def function(x, parameters):
        ancestors = {process.pid for process in psutil.Process().parents()}
        if trap.exists() and doomed in ancestors:
            sprung.touch()
            time.sleep(PATIENCE)
        while trap.exists() and not sprung.exists():  # which leaves the next task to the victim
            time.sleep(0.02)
        return np.column_stack([x[:, 0] + parameters["t"], 1 - x[:, 0] + x[:, 1]])

    doomed, problem = victim.process.pid, problem_of(function)
    expected = track(problem)
    drop(inbox, "0.json", json_lines({"price": 1}))
    flags = {"path": inbox, "checkpoint": tmp_path / "checkpoint", "master": cluster.url}
    with stream.job("files", **flags) as reaches, ThreadPoolExecutor(1) as thread:
        reaches(values={"price": 1})
        front = thread.submit(track, problem, SparkEvaluator(), between=trap.touch)
        try:
            until(sprung.exists, "a task to be underway on the worker")
        finally:
            trap.unlink(missing_ok=True)
        for number in range(1, 5):
            drop(inbox, f"{number}.json", json_lines({"price": number}, "oops"))
        victim.kill()
        assert front.result() == expected
        reaches(values={"price": 4}, records=5, rejected=4)
