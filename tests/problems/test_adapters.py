import pickle

import numpy as np
import pytest
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem
from pymoo.problems.dynamic.df import DF1

import indm2


class Blend(ElementwiseProblem):
    def __init__(self, **options):
        bounds = {"xl": 0, "xu": 5} | options
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, **bounds)
        self.total = 4
        self.calls = []

    def _evaluate(self, x, out, *args, **kwargs):
        self.calls.append(x.dtype.kind)
        out["F"], out["G"], out["H"] = [x[0], x[1]], [x[0] - 3], [x.sum() - self.total]


@pytest.mark.parametrize("name", ["zdt1", "welded_beam", "dtlz2"])
def test_values_are_pymoos_own(name):
    original = get_problem(name)
    problem = pickle.loads(pickle.dumps(indm2.from_pymoo(original)))
    x = np.random.default_rng(1).uniform(problem.lower, problem.upper, (5, problem.n_variables))
    objectives, constraints = original.evaluate(x, return_values_of=["F", "G"])
    np.testing.assert_array_equal(problem.evaluate(x).objectives, objectives)
    np.testing.assert_array_equal(problem.evaluate(x).constraints, constraints)


def test_equalities_have_a_tolerance_and_attributes_can_be_parameters():
    original = Blend(exclude_from_serialization=["calls"])
    problem = indm2.from_pymoo(original, parameters=["total"], tolerance=0.5)
    evaluation = problem.evaluate([[4, 4], [1, 4.75]], {"total": 6})
    assert problem.constraint_names == ("g1", "h1")
    assert evaluation.constraints.tolist() == [[1, 1.5], [-2, -0.25]]
    assert (original.total, len(original.calls)) == (4, 2)


def test_integer_problems_are_solved_in_whole_numbers():
    original = Blend(vtype=int)
    optimizer = indm2.Optimizer(indm2.from_pymoo(original), "nsga-ii", population_size=20, seed=1)
    optimizer.step(15)
    assert sorted(optimizer.front().variables.tolist()) == [[0, 4], [1, 3], [2, 2], [3, 1]]
    assert set(original.calls) == {"i"}


def test_a_dynamic_problems_time_is_the_parameter_t():
    original = DF1(n_var=10)
    problem, ours = indm2.from_pymoo(original), indm2.get_problem("DF1")
    x = np.random.default_rng(1).random((5, 10))
    for parameters in ({"t": 0.7}, {"t": 0}):
        np.testing.assert_allclose(
            problem.evaluate(x, parameters).objectives, ours.evaluate(x, parameters).objectives
        )
    assert original.time == 0


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (Blend, {}, "instance of a pymoo problem"),
        (Blend(xl=None), {}, "needs bounds"),
        (Blend(), {"parameters": ["totl"]}, "no attribute 'totl'"),
        (Blend(), {"objectives": ["a"]}, "must give 2 names"),
        (get_problem("sphere"), {}, "two or more"),
    ],
)
def test_what_cannot_be_adapted_says_why(problem, options, message):
    with pytest.raises(indm2.InputError, match=message):
        indm2.from_pymoo(problem, **options)


def test_an_integer_attribute_stays_an_integer():
    class Head(ElementwiseProblem):
        count = 2

        def _evaluate(self, x, out):
            out["F"] = [x[: self.count].sum(), x[-1]]

    problem = indm2.from_pymoo(Head(n_var=3, n_obj=2, xl=0, xu=1), parameters=["count"])
    assert problem.evaluate([[1, 1, 1]], {"count": 3}).objectives.tolist() == [[3, 1]]


def test_values_given_with_the_parameters_names_are_refused_not_ignored():
    with pytest.raises(indm2.InputError, match="parameters: must be a list of names"):
        indm2.from_pymoo(Blend(), parameters={"total": 7})


def test_equalities_keep_their_sign():
    evaluation = indm2.from_pymoo(Blend()).evaluate([[4, 4], [1, 1]])
    assert evaluation.equalities.tolist() == [[4], [-2]]


def test_what_a_problem_stores_on_itself_lasts_from_batch_to_batch():
    class Numbered(ElementwiseProblem):
        number = 0

        def _evaluate(self, x, out):
            self.number += 1
            out["F"] = [self.number, 0]

    original = Numbered(n_var=1, n_obj=2, xl=0, xu=1)
    problem = indm2.from_pymoo(original)
    numbers = [problem.evaluate([[0], [1]]).objectives[:, 0].tolist() for _ in range(2)]
    assert (numbers, original.number) == ([[1, 2], [3, 4]], 0)


def test_mixed_variables_arrive_in_pymoos_own_types():
    seen = []

    class Shelf(ElementwiseProblem):
        def _evaluate(self, x, out):
            seen.append(x)
            out["F"] = [x["slack"], x["boards"]]

    kinds = {
        "slack": variable.Real(bounds=(0, 1)),
        "boards": variable.Integer(bounds=(0, 3)),
        "oiled": variable.Binary(),
        "joint": variable.Choice(options=["glue", None]),
    }
    indm2.from_pymoo(Shelf(vars=kinds, n_obj=2)).evaluate([[0.5, 2, 1, 1]])
    assert repr(seen) == "[{'slack': 0.5, 'boards': 2, 'oiled': True, 'joint': None}]"


def test_a_missing_bound_is_named_as_pymoo_names_it():
    with pytest.raises(indm2.InputError, match=r"xu\[0\]"):
        indm2.from_pymoo(Blend(xu=np.array([None, 3.0])))
