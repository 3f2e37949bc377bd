import pytest

import indm2
from indm2.catalogue.examples import EXAMPLES
from indm2.catalogue.problems import SUITES, problem_names, rebuild


def test_the_suites_are_complete():
    sizes = {suite: len(names) for suite, names in SUITES.items()}
    assert sizes == {"DF": 14, "FDA": 6, "ZDT": 5, "DTLZ": 7, "WFG": 9, "RE": 5}
    assert set(problem_names()) == {"dispatch", *EXAMPLES}.union(*SUITES.values())


@pytest.mark.parametrize(("given", "name"), [("df-1", "DF1"), ("fda2 JMetal", "FDA2_jmetal")])
def test_names_ignore_case_and_punctuation(given, name):
    assert indm2.get_problem(given).name == name


@pytest.mark.parametrize(
    ("names", "n_objectives", "sizes"),
    [
        (SUITES["DF"], None, [10] * 14),
        (SUITES["FDA"], None, [20, 31, 31, 30, 12, 12]),
        (SUITES["ZDT"], 2, [30, 30, 30, 10, 10]),
        (SUITES["DTLZ"], None, [7, 12, 12, 12, 12, 12, 22]),
        (SUITES["DTLZ"], 3, [7, 12, 12, 12, 12, 12, 22]),
        (SUITES["DTLZ"], 10, [14, 19, 19, 19, 19, 19, 29]),
        (SUITES["WFG"], None, [6] * 9),
        (SUITES["WFG"], 3, [8] * 9),
        (SUITES["RE"], None, [4, 3, 4, 2, 3]),
    ],
)
def test_usual_sizes(names, n_objectives, sizes):
    assert [indm2.get_problem(name, None, n_objectives).n_variables for name in names] == sizes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["DF15"], "problem: unknown.*Did you mean 'DF.*dispatch"),
        ([None], "problem: unknown"),
        (["DF1", 1], "n_variables: DF1 needs at least 2 variables, got 1"),
        (["DF10", 2], "n_variables: DF10 needs at least 3"),
        (["DF1", 10.5], "n_variables: must be a whole number"),
        (["DF1", True], "n_variables: must be a whole number"),
        (["FDA2", 30], "n_variables: FDA2 needs an odd number"),
        (["WFG2", 7], "n_variables: WFG2 needs an even number"),
        (["WFG4", 4, 3], "n_variables: WFG4 needs at least 5"),
        (["DTLZ2", 4, 5], "n_variables: DTLZ2 needs at least 5"),
        (["RE21", 5], "n_variables: RE21 needs exactly 4"),
        (["dispatch", 6], "n_variables: dispatch needs exactly 5"),
        (["Day Dispatch", 6], "n_variables: is 240 for day-dispatch; edit a copy"),
        (["ZDT1", None, 3], "n_objectives: ZDT1 has 2 objectives, got 3"),
        (["DTLZ2", None, 1], "n_objectives: must be a whole number of at least 2"),
        (["DTLZ2", None, 10**9], "n_objectives: DTLZ2 takes at most 32"),
    ],
)
def test_a_bad_choice_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        indm2.get_problem(*arguments)


def test_only_partly_known_fronts_are_not_offered():
    shapes = [(name, m) for name in SUITES["DTLZ"] + SUITES["WFG"] for m in (2, 3, 4)]
    unknown = [
        (name, m) for name, m in shapes if not indm2.get_problem(name, None, m).has_true_front
    ]
    assert unknown == [("DTLZ5", 4), ("DTLZ6", 4), ("WFG3", 3), ("WFG3", 4)]


def test_a_formula_problem_is_rebuilt_from_its_recipe():
    formulas = {"variables": {"x": [0, 2]}, "objectives": {"near": "x^2", "far": "(x - 2)^2"}}
    problem = rebuild(rebuild({"formulas": formulas}).recipe)
    assert problem.evaluate([[0.5]]).objectives.tolist() == [[0.25, 2.25]]
