import math
from collections import Counter

import numpy as np
import pytest

import indm2
from indm2 import indicators
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.decision_maker import Move, Scripted, Seeded
from indm2.experiments.protocol import Protocol
from indm2.experiments.reference_fronts import with_references
from indm2.experiments.runner import Runner
from indm2.experiments.timeline import stages_of
from indm2.experiments.trial import CostTrial, Trial

SHORT = Protocol(first_generations=8, generations=4, changes=3)
SMPSO = Contender.of("smpso-rpd")


def line(calls=None, sign=1, scale=1, offset=0, known=True):
    """A front from (0, 1) to (1, 0), reached where x2 = t, perhaps with f2 maximised."""

    def function(x, parameters):
        if calls is not None:
            calls[parameters["t"]] += len(x)
        f2 = 1 - x[:, 0] + (x[:, 1] - parameters["t"]) ** 2
        return np.column_stack([x[:, 0], sign * scale * f2 + offset])

    def front(parameters, points):
        return np.column_stack([np.linspace(0, 1, points), np.linspace(sign * scale, 0, points)])

    return indm2.Problem(
        function,
        lower=[0, 0],
        upper=[1, 1],
        objectives=2,
        maximize=["f2"] * (sign < 0),
        parameters={"t": 0.0},
        true_front=front if known else None,
    )


def test_the_default_protocol_is_the_competitions_clock():
    case = Case.of(indm2.get_problem("DF1"), Protocol())
    clock = [case.environments[s.environment]["t"] for s in stages_of(case) for _ in s.generations]
    assert clock == [max(tau + 10 - 51, 0) // 10 / 10 for tau in range(1, 351)]


def test_a_feed_keeps_the_previous_value_where_it_has_none():
    environments = Protocol().environments(line(), [{}, {"t": 0.4}, {}, {"t": 0.1}])
    assert [each["t"] for each in environments] == [0, 0.4, 0.4, 0.1]


def test_scores_equal_those_of_an_optimizer_steered_by_hand():
    problem, point = indm2.get_problem("DF1"), [[0.6, 0.6]]
    optimizer = indm2.Optimizer(problem, "smpso-rpd", seed=3)
    fronts, references, points = [], [], []
    for t, aims, generations in [(0, [], 8), (0.1, [], 2), (0.1, point, 2), (0.2, point, 4)]:
        optimizer.set_parameters({"t": t})
        optimizer.set_reference_points(aims)
        optimizer.step(generations)
        fronts.append(optimizer.front().objectives)
        references.append(problem.true_front({"t": t}))
        points.append(aims)

    case = Case.of(problem, Protocol(first_generations=8, generations=4, changes=2))
    result = Trial(case, SMPSO, 3, Scripted((Move(11, ((0.6, 0.6),)),))).run()

    assert result["evaluations"] == optimizer.evaluations
    assert result["scores"]["migd"] == indicators.migd(fronts, references)
    assert result["scores"]["mhv"] == indicators.mhv(fronts, references)
    assert result["scores"]["region_migd"] == indicators.region_migd(fronts, references, points)
    assert len(result["igd"]) == 16


def test_recovery_counts_generations_until_the_common_threshold():
    case = Case.of(indm2.get_problem("DF1"), Protocol(changes=2))
    result = Trial(case, SMPSO, 1).run()
    good = np.reshape(result["igd"][50:], (2, 10)) <= 0.05 * math.sqrt(2)
    assert good.any(axis=1).all()
    assert result["scores"]["recovery"] == (good.argmax(axis=1) + 1).mean() > 1


@pytest.mark.parametrize("algorithm", ["smpso-rpd", {"name": "smpso", "swarm_size": 170}])
def test_no_environment_gets_more_than_the_protocols_evaluations(algorithm):
    calls = Counter()
    case = Case.of(line(calls), Protocol(changes=2))
    calls.clear()
    result = Trial(case, Contender.of(algorithm), 1).run()
    assert 4800 < calls[0] <= 5000
    assert all(1000 < calls[t] <= 1200 for t in (0.1, 0.2))
    assert result["evaluations"] == calls.total()


@pytest.mark.parametrize(("size", "spent"), [(100, 1000), (39, 1014), (200, 1000)])
def test_a_static_run_spends_its_budget_and_no_more(size, spent):
    case = Case.of(indm2.get_problem("ZDT1"), Protocol(evaluations=1050))
    contender = Contender.of({"name": "smpso", "swarm_size": size, "inertia": "decreasing"})
    result = Trial(case, contender, 1).run()

    optimizer = indm2.Optimizer(case.problem, contender.design, seed=1, cycle_length=1050 // size)
    optimizer.step(spent // size)
    assert result["evaluations"] == spent
    assert result["scores"]["igd"] == indicators.igd(
        optimizer.front().objectives, case.reference(0)
    )


def test_the_tuning_cost_is_the_studys_score():
    moving = Case.of(line(), SHORT)
    still = Case.of(line(), Protocol(changes=0, evaluations=500))
    assert (
        CostTrial(moving, SMPSO, 1).run()["cost"] == Trial(moving, SMPSO, 1).run()["scores"]["migd"]
    )
    assert CostTrial(still, SMPSO, 1).run()["cost"] == -Trial(still, SMPSO, 1).run()["scores"]["hv"]


def test_the_peer_is_pymoos_own_algorithm_with_every_evaluation_counted():
    from pymoo.algorithms.moo.dnsga2 import DNSGA2
    from pymoo.problems.dynamic.df import DF1

    theirs = DF1(n_var=10, time=0.0)
    algorithm = DNSGA2(version="A").setup(theirs, seed=5)
    case, fronts = Case.of(indm2.get_problem("DF1"), SHORT), []
    for t, generations in [(0.0, 7), (0.1, 4), (0.2, 4), (0.3, 4)]:  # an eighth would pass 800
        theirs.time = t
        for _ in range(generations):
            algorithm.next()
        fronts.append(algorithm.opt.get("F"))

    result = Trial(case, Contender.of("pymoo-dnsga2-a"), 5).run()

    assert result["evaluations"] == algorithm.evaluator.n_eval == 760 + 3 * 540
    expected = indicators.migd(fronts, [case.reference(n) for n in range(4)])
    assert result["scores"]["migd"] == pytest.approx(expected)


@pytest.mark.parametrize("algorithm", ["smpso-rpd", "pymoo-dnsga2-a"])
def test_a_maximised_objective_scores_like_its_negative(algorithm):
    scores = [
        Trial(
            Case.of(line(sign=sign), SHORT),
            Contender.of(algorithm),
            1,
            Scripted((Move(1, ((0.6, sign * 0.6),)),)),
        ).run()["scores"]
        for sign in (1, -1)
    ]
    assert scores[0] == scores[1]


def test_an_estimated_front_scores_nearly_like_the_true_one_whatever_the_scale(tmp_path):
    unknown = Case.of(line(scale=1024, known=False), SHORT)
    (estimated,) = with_references([unknown], Runner(tmp_path / "ledger"))
    found, exact = (Trial(case, SMPSO, 1).run() for case in (estimated, Case.of(line(), SHORT)))
    assert found["scores"]["migd"] == pytest.approx(exact["scores"]["migd"], rel=0.2)


def test_an_edited_python_problem_is_another_case():
    assert Case.of(line(), SHORT) == Case.of(line(), SHORT) != Case.of(line(offset=1e-9), SHORT)


def test_an_environment_with_nothing_feasible_is_skipped_and_counted():
    problem = indm2.get_problem("dispatch")
    case = Case.of(problem, SHORT, [{}, {"demand": 1e6}, problem.parameters])
    result = Trial(case, SMPSO, 1, Seeded(every=4)).run()
    assert result["skipped_stages"] == 1
    assert all(map(math.isfinite, result["scores"].values()))
