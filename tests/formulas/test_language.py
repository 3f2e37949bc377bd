"""What a single formula means, and how its mistakes are reported."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indm2 import FormulaError, problem_from_formulas


def problem_of(formula, **tables):
    return problem_from_formulas(
        {
            "variables": {"x": [-9, 9], "y": [-9, 9]},
            "parameters": {"price": 10},
            "objectives": {"f": formula, "g": "x"},
            **tables,
        }
    )


def value_of(formula, x=2.0, y=3.0, **tables):
    return problem_of(formula, **tables).evaluate([[x, y]]).objectives[0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + x^2 * 3", 13),
        ("-x^2", -4),
        ("x^y^2", 512),
        ("x^-1", 0.5),
        ("x**2 - y - 1", 0),
        ("price / x / 5", 1),
        ("7 % y", 1),
        ("007 + 1_000 + .5 + 2. + 1E1", 1019.5),
        ("x\n\t+ y\N{NO-BREAK SPACE}", 5),
        ("x \N{MULTIPLICATION SIGN} y \N{MINUS SIGN} x\N{MIDDLE DOT}2", 2),
        ("cos(pi) + ln(e) + LOG10(100)", 2),
        ("min(y, x, 7) + max(x, y) + sum(x, y, 1) + hypot(y, 4)", 16),
        ("clip(price, x, y) + pow(x, y) + atan2(0, x)", 11),
        ("round(x + 0.5) + round(-x - 0.5) * 10", -27),
        ("if(x < y, 1, 2) + where(x == y, 10, 20)", 21),
        ("1 if x > 5 or 1 < x <= 2 and y != 4 else 0", 1),
        ("if(x < 0 and log(-x) > 0, 1, 5)", 5),
        ("if(x > 0, x, log(-x))", 2),
        ("g + 1", 3),
        ("42", 42),
        (42, 42),
    ],
)
def test_formulas_mean_what_they_do_on_paper(formula, expected):
    assert value_of(formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    "formula",
    ["log(-x)", "(-x)^0.5", "if(log(-x) > 0, 1, 2)", "max(1, sqrt(-x))", "x^9^9", "1/(x-2)"],
)
def test_what_is_undefined_for_a_solution_never_passes_for_a_number(formula):
    assert not math.isfinite(value_of(formula))


@pytest.mark.parametrize(
    "name", ["yield", "lambda", "in", "if", "or", "None", "True", "e", "min", "λ", "größe", "मूल्य"]
)
def test_any_word_can_be_a_name(name):
    assert value_of(f"{name} * min({name}, 9)", derived={name: "y + 1"}) == 16


def test_names_that_look_alike_are_one_name():
    problem = problem_of("\N{GREEK SMALL LETTER MU}", parameters={"\N{MICRO SIGN}": 1})
    assert problem.evaluate([[0, 0]], {"\N{MICRO SIGN}": 4}).objectives[0, 0] == 4


@pytest.mark.parametrize(
    ("formula", "column", "words"),
    [
        ("x^2 + prise", 7, "Did you mean 'price'?"),
        ("x \N{MULTIPLICATION SIGN}\n X", 6, "Did you mean 'x'?"),
        ("1 + sqr(x)", 5, "Did you mean 'sqrt'?"),
        ("2x", 2, "write * to multiply"),
        ("price(x + 1)", 1, "write * to multiply"),
        ("0,5 * x", 2, "decimals with a point"),
        ("(x + (y)", 1, "never closed"),
        ("x + y)", 6, "never opened"),
        ("x + * y", 5, "value is missing"),
        ("x -", 3, "value is missing"),
        ("  ", 1, "empty"),
        ("f = x", 3, "leave the formula's own name out"),
        ("x\N{SUPERSCRIPT TWO}", 2, "Write ^2"),
        ("x\N{SUBSCRIPT ONE}", 2, "plain digits"),
        ("\N{SQUARE ROOT}x", 1, "Write sqrt"),
        ("2 * \N{GREEK SMALL LETTER PI}", 5, "Write pi"),
        ("IF(AND(x > 1, y > 1), 1, 2)", 4, "a > 0 and b > 0"),
        ("if(x <> 1, 1, 2)", 7, "write !="),
        ("PI() * x", 4, "no brackets"),
        ("1 + sin", 5, "is a function"),
        ("sin(x, y)", 1, "takes 1 argument, got 2"),
        ("max(x)", 1, "2 or more"),
        ("(x) < y", 5, "a comparison is no number"),
        ("if(x, 1, 2)", 4, "expected a comparison"),
        ("x if y > 1", 1, "needs an 'else'"),
        ("x + 9^9^9^9", 7, "not a finite number"),
        ("x * 1e999", 5, "not a finite number"),
        ("x + 1/0", 5, "not a finite number"),
        ("f + 1", 1, "circle: f -> f"),
        ("x.real", 2, "cannot be used"),
        ("x[0]", 2, "cannot be used"),
        ("open('f')", 1, "unknown function"),
        ("x + 'f'", 5, "can only be an index"),
        ("eval(x)", 1, "unknown function"),
        ("lambda: x", 7, "cannot be used"),
        ("x # note", 3, "cannot be used"),
        ("x\x00", 2, "cannot be used"),
    ],
)
def test_a_mistake_is_pointed_at(formula, column, words):
    with pytest.raises(FormulaError) as caught:
        problem_of(formula)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.argument, error.formula, error.column) == ("objectives.f", formula, column)
    assert words in error.reason
    assert str(error).splitlines()[-1].index("^") == 4 + column - 1


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("x" + " " * 10_000, "10,000 characters"),
        ("x" + "+x" * 1001, "1,000 operations"),
        ("(" * 4000 + "x" + ")" * 4000, "50 deep"),
        ("-" * 999 + "x", "50 deep"),
        ("x^" * 999 + "x", "50 deep"),
        ("x if x > 0 else " * 300 + "x", "50 deep"),
        ("if(0 < " * 30 + "x" + " < 1, 1, 0)" * 30, "derived quantity"),
    ],
    ids=range(7),
)
def test_a_formula_past_a_limit_is_refused(formula, words):
    with pytest.raises(FormulaError, match=words):
        problem_of(formula)


def test_formulas_at_the_limits_work():
    assert value_of("x" + "+x" * 1000) == 2002
    assert value_of("abs(" * 50 + "x" + ")" * 50) == 2


# A term is its text with as few brackets as possible, how tightly that binds, and its value.
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)
X, Y = np.linspace(-3, 3, 7), np.linspace(0.5, 2, 7)
OPERATORS = {
    "+": (SUM, SUM, PRODUCT, np.add),
    "-": (SUM, SUM, PRODUCT, np.subtract),
    "*": (PRODUCT, PRODUCT, SIGN, np.multiply),
    "/": (PRODUCT, PRODUCT, SIGN, np.divide),
    "^": (POWER, ATOM, SIGN, np.power),
}


def bracketed(term, least):
    return term[0] if term[1] >= least else f"({term[0]})"


@np.errstate(all="ignore")
def joined(left, sign, right):
    binding, on_left, on_right, function = OPERATORS[sign]
    text = f"{bracketed(left, on_left)}{sign}{bracketed(right, on_right)}"
    return text, binding, function(left[2], right[2])


@np.errstate(all="ignore")
def wrapped(name, term):
    if name == "-":
        return f"-{bracketed(term, SIGN)}", SIGN, -term[2]
    return f"{name}({term[0]})", ATOM, getattr(np, name)(term[2])


terms = st.recursive(
    st.sampled_from([("x", ATOM, X), ("y", ATOM, Y), ("price", ATOM, np.float64(10))]),
    lambda inner: (
        st.builds(joined, inner, st.sampled_from(list(OPERATORS)), inner)
        | st.builds(wrapped, st.sampled_from(["-", "abs", "sqrt", "tanh"]), inner)
    ),
    max_leaves=12,
)


@settings(max_examples=200)
@given(terms)
def test_any_formula_equals_the_arithmetic_it_was_printed_from(term):
    problem, batch = problem_of(term[0]), np.column_stack([X, Y])
    values = problem.evaluate(batch).objectives[:, 0]
    np.testing.assert_allclose(values, np.broadcast_to(term[2], 7), rtol=1e-9)
    alone = [problem.evaluate(row[None]).objectives[0, 0] for row in batch]
    np.testing.assert_array_equal(alone, values)


PIECES = ["x", "f", "9", "1e", "if", " else ", " and ", "max(", "if(", "<=", "==", *"()^-*,<. "]


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
    | st.text("x1(é²\0\ud800 =", max_size=6),
    st.booleans(),
)
def test_any_text_is_a_formula_or_an_error_that_points_into_it(text, as_constraint):
    error = None
    try:
        problem = problem_of("x", constraints=[text]) if as_constraint else problem_of(text)
    except FormulaError as caught:
        error = caught
    if error is None:
        assert problem.evaluate([[1, 2]]).objectives.shape == (1, 2)
    else:
        assert 1 <= error.column <= len(text) + 1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x * 5% + 1", "column 6: % is the remainder"),
        ("x * (1 - 2.5 % - x)", "column 14: % is the remainder"),
        ("x * 5%", "column 6: % is the remainder"),
        ("min(x, 1,500)", "column 9: write a number as"),
        ("min(x,1,000)", "column 8: write a number as"),
        ("max(x, 0,5 * x)", "column 9: write a number as"),
    ],
)
def test_per_cent_and_commas_in_numbers_are_not_misread(formula, message):
    with pytest.raises(FormulaError, match=message):
        problem_of(formula)


@pytest.mark.parametrize(
    ("formula", "value"),
    [("7 % -3", -2), ("9%x", 1), ("max(0,5*x)", 20), ("max(0,1,x)", 4), ("clip(x, 0,1)", 1)],
)
def test_remainders_and_tight_commas_still_compute(formula, value):
    assert value_of(formula, x=4) == value
