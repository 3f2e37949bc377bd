import io

import numpy as np
import pytest

import indm2
from tests.algorithms.cases import assert_same, problem


def line(x, parameters):
    """The compromise is at x = shift, and a plan off by d loses d of the ranges."""
    return np.column_stack([x[:, 0] - parameters["shift"], parameters["shift"] - x[:, 0]])


def optimizer(**options):
    posed = problem(
        line,
        n=1,
        parameters={"shift": 0.3, "most": 1},
        constraints=lambda x, p: x - p["most"],
    )
    return indm2.Optimizer(posed, reference_points=[[-0.1, -0.1]], seed=1, **options)


def reloaded(saved):
    saved.save(file := io.BytesIO())
    return indm2.Optimizer.load(io.BytesIO(file.getvalue()), saved.problem)


def test_a_what_if_leaves_the_search_alone():
    asked, untouched = optimizer(), optimizer()
    asked.step(5)
    plan = asked.evaluate(values={"x1": 0.8}, parameters={"most": 0.5})
    assert (plan.objectives.tolist(), plan.feasible) == ([0.5, -0.5], False)
    assert asked.evaluate([0.8]).feasible
    branch = asked.clone({"shift": 0.6})
    assert set(branch.ask().variables[:, 0]) >= set(asked.front().variables[:, 0])
    assert branch.settle().solution().variables == pytest.approx([0.6], abs=0.01)
    asked.step(5)
    untouched.step(10)
    assert_same(asked.front(), untouched.front())


def test_the_plan_in_force_is_judged_again_at_each_change():
    running = optimizer()
    assert running.decision is None
    running.settle()
    decision = running.decide(note="morning")
    assert (decision.id, decision.by, decision.note) == (1, "hand", "morning")
    assert running.decision.now.gain == 0
    running.set_parameters({"shift": 0.5})
    running.settle()
    now = reloaded(running).decision.now
    assert (*now.objectives, now.gain) == pytest.approx([-0.2, 0.2, 0.2], abs=0.01)
    running.set_parameters({"most": 0.1})
    with pytest.raises(indm2.InputError, match="infeasible"):
        running.decide()
    running.settle()
    assert not running.decision.now.feasible
    assert len(running.decisions) == 1


def test_automatic_decisions_keep_a_plan_until_it_is_infeasible_or_enough_is_won():
    running, counts = optimizer(decide={"min_gain": 0.1}), []
    for change in ({}, {"shift": 0.35}, {"shift": 0.45}, {"most": 0.44}, {"most": -1}):
        running.set_parameters(change)
        running.settle()
        running = reloaded(running)
        counts.append(len(running.decisions))
    assert counts == [1, 1, 2, 3, 3]
    plans = [decision.solution.variables[0] for decision in running.decisions]
    assert plans == pytest.approx([0.3, 0.45, 0.44], abs=0.01)
    assert {decision.by for decision in running.decisions} == {"automatic"}


def test_state_is_carried_forward_once_for_each_outside_change():
    def store(v, p):
        level = p["start"] + v["flow"].cumsum(axis=1)
        return indm2.Evaluation(v["flow"][:, :1] * [1, -1], outputs={"level": level})

    posed = indm2.Problem(
        store,
        variables={"flow": indm2.Integer(0, 2, shape=2)},
        objectives=2,
        parameters={"start": 10, "price": 1},
        next={"start": "level[0]"},
    )
    running = indm2.Optimizer(posed, "smpso", population_size=20, seed=1, decide={"min_gain": 9})
    assert running.settle().parameters["start"] == 10
    running.set_reference_points([[0, -2]])
    running.step(300)
    assert (len(running.decisions), running.front().parameters["start"]) == (1, 11)
    for _ in range(2):
        running = reloaded(running)
        running.set_parameters({"price": 1})
        running.settle()
    assert [decision.parameters["start"] for decision in running.decisions] == [10, 11, 12]


def test_automatic_decisions_are_made_by_ask_and_tell_too():
    running = optimizer(decide={}, max_evaluations=200)
    while not running.settled:
        batch = running.ask()
        running.tell(batch, running.problem.evaluate(batch.variables, batch.parameters))
    assert [decision.by for decision in running.decisions] == ["automatic"]
    assert reloaded(running).decision.time == running.decision.time > 0


def test_a_front_that_settled_infeasible_is_decided_on_once_it_is_feasible():
    posed = problem(n=8, constraints=lambda x, p: x.sum(axis=1) - 0.8)
    running = indm2.Optimizer(posed, "nsga-ii", [], 20, seed=1, cycle_length=1, decide={})
    assert not running.settle().feasible
    running.step(60)
    assert len(running.decisions) == 1
