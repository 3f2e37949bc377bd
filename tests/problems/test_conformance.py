"""What every built-in problem must do."""

import json
import pickle

import moocore
import numpy as np
import pytest
from scipy.spatial import KDTree

import indm2
from indm2.catalogue.examples import EXAMPLES, synthetic_changes
from indm2.catalogue.problems import SUITES, problem_names, rebuild
from indm2.problems.parameters import same_parameters

SCALABLE = [name for suite in ("DF", "FDA", "ZDT", "DTLZ", "WFG") for name in SUITES[suite]]
SHAPES = [(name, None) for name in problem_names()] + [
    (name, m) for name in SUITES["DTLZ"] + SUITES["WFG"] for m in (3, 5)
]
# Whole values of t put a sine's zero under a floor; the others are the extremes and in between.
VALUES = {"t": (0, 0.5, 1, 2, 2.01, 3, 4, 7.77), "demand": (0.31, 2, 2.834, 3.5, 4.8)}


@pytest.fixture(params=SHAPES, ids=lambda shape: "-".join(map(str, filter(None, shape))))
def problem(request):
    return indm2.get_problem(request.param[0], n_objectives=request.param[1])


def environments(problem):
    if problem.name in EXAMPLES:
        return [synthetic_changes(problem)(step) for step in (0, 17)]
    return [{name: value} for name in problem.parameters for value in VALUES[name]] or [{}]


def fronts(problem):
    for parameters in environments(problem) if problem.has_true_front else ():
        yield parameters, problem.true_front(parameters)


def sample(problem, count, seed=0):
    """Random vectors, with a fifth of their entries exactly on a bound, as in a swarm."""
    rng = np.random.default_rng(seed)
    unit = rng.uniform(-0.125, 1.125, (count, problem.n_variables))
    x = np.clip(
        problem.lower + unit * (problem.upper - problem.lower), problem.lower, problem.upper
    )
    return problem.spec.round_integers(x, rng) if problem.name in EXAMPLES else x


def test_it_describes_itself(problem):
    assert problem.name in problem_names()
    assert problem.description.endswith(".")
    assert (problem.lower < problem.upper).all()


def test_values_are_finite_everywhere_within_the_bounds(problem):
    x = sample(problem, 500)
    if problem.name == "RE22":  # a beam of no width has no strength to speak of
        x = x[x[:, 1] > 0]
    for parameters in environments(problem):
        objectives = problem.evaluate(x, parameters).objectives
        assert objectives.shape == (len(x), problem.n_objectives)
        assert np.isfinite(objectives).all()


def test_it_leaves_its_arguments_alone(problem):
    x, parameters = sample(problem, 20), dict(problem.parameters)
    problem.evaluate_here(x, parameters)
    assert np.array_equal(x, sample(problem, 20))
    assert same_parameters(parameters, problem.parameters)


def assert_rows_stand_alone(problem, parameters):
    x = sample(problem, 67)

    def bits(batch):
        result = problem.evaluate(batch, parameters)
        return np.hstack((result.objectives, result.constraints)).view(np.int64)

    whole = bits(x)
    assert np.array_equal(np.vstack([bits(row[None]) for row in x]), whole)
    assert np.array_equal(np.vstack([bits(part) for part in np.split(x, [2, 5, 14, 31])]), whole)
    assert np.array_equal(bits(np.asfortranarray(x[::-1]))[::-1], whole)


def test_the_bits_of_a_row_do_not_depend_on_its_batch(problem):
    for parameters in environments(problem)[:5]:
        assert_rows_stand_alone(problem, parameters)


@pytest.mark.parametrize("name", SCALABLE)
def test_any_valid_number_of_variables_works(name):
    accepted = []
    for n in (1, 2, 3, 4, 5, 8, 9, 300, 301):
        try:
            problem = indm2.get_problem(name, n)
        except indm2.InputError:
            continue
        accepted.append(n)
        assert problem.lower.shape == problem.upper.shape == (n,)
        assert np.isfinite(problem.evaluate(sample(problem, 20)).objectives).all()
        assert_rows_stand_alone(problem, environments(problem)[-1])
    assert 1 not in accepted
    assert {3, 5, 301} <= set(accepted) or {4, 8, 300} <= set(accepted)


def test_an_empty_batch_gives_an_empty_result(problem):
    result = problem.evaluate(np.empty((0, problem.n_variables)))
    assert result.objectives.shape == (0, problem.n_objectives)


def test_pickling_and_its_recipe_both_bring_it_back(problem):
    x = sample(problem, 5)
    expected = problem.evaluate(x).objectives
    for copy in (
        pickle.loads(pickle.dumps(problem)),
        rebuild(json.loads(json.dumps(problem.recipe))),
    ):
        assert copy.name == problem.name
        assert copy.has_true_front == problem.has_true_front
        assert np.array_equal(copy.evaluate(x).objectives, expected, equal_nan=True)


def test_no_point_of_the_true_front_beats_another(problem):
    for _, front in fronts(problem):
        assert np.isfinite(front).all()
        if problem.name == "FDA2_jmetal":  # its flat part rounds to one height
            front = front[front[:, 1] < 1 - 1e-12]
        assert moocore.is_nondominated(front).all()


def test_the_true_front_is_evenly_spread(problem):
    for _, front in fronts(problem):
        assert len(front) == pytest.approx(1000 if problem.n_objectives == 2 else 2000, rel=0.02)
        if problem.name in (*SUITES["RE"], "dispatch"):
            front = front / np.ptp(front, axis=0)
        gaps = KDTree(front).query(front, 2)[0][:, 1]
        low, high = np.quantile(gaps, [0.02, 0.98]) / np.median(gaps)
        assert gaps.min() > 0
        assert 0.5 < low <= high < 2


def test_no_solution_found_beats_the_true_front(problem):
    for parameters, front in list(fronts(problem))[:3]:
        optimizer = indm2.Optimizer(problem, "smpso", seed=1, parameters=parameters)
        optimizer.step(40)
        found, scale = optimizer.front().objectives, np.ptp(front, axis=0)
        leads = ((front[:, None] - found) / np.where(scale > 0, scale, 1)).min(axis=2)
        assert leads.max() < (1e-3 if problem.name in SUITES["RE"] else 1e-4)


@pytest.mark.parametrize("points", [2, 3, 100, 6000])
def test_the_size_of_the_true_front_can_be_chosen(problem, points):
    if problem.has_true_front and (points < 1000 or problem.n_objectives == 2):
        least = 100 if problem.name in SUITES["RE"] else 0.95 * points
        assert min(least, 0.95 * points) <= len(problem.true_front(points=points)) <= points + 10


def test_changing_a_true_front_does_not_change_the_next(problem):
    if problem.has_true_front:
        first = problem.true_front(points=100)
        kept, first[:] = first.copy(), 0
        assert np.array_equal(problem.true_front(points=100), kept)
