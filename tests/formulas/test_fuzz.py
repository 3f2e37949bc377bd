"""Damaged formulas and documents end as a problem that works, or as an input error."""

import copy
import json
import random
import re

import numpy as np
import pytest

from indm2 import FormulaError, InputError, problem_from_formulas
from tests.formulas.test_arrays import TABLES

FORMULAS = [
    "sum(distance[previous(route, route[-1]), route]) + visit @ distance @ visit",
    "max(start + cumsum(sum(fuel * power, over=unit) - price, over=hour))",
    "if(mode == 'slow' and 0 < x <= 2, power[:, 'gas'], interp(x, [0, 1], [2, pipe]))",
    "interp(power, knots, curve, over=point)[n, burn[0]] ^ 2 % xs[n - 1]",
    "0 <= mean(power[hour, burn], on) - previous(power, fuel, over=hour) <= 3 * on",
    "min(power, over=[hour, unit]) == (x if burn != 'gas' else -hypot(x, 1e3))",
]
TOKEN = re.compile(r"'\w+'|\w+|[<>=!]=|\S")
WORDS = sorted({word for formula in FORMULAS for word in TOKEN.findall(formula)})
ODDITIES = [*"\"'{};.\\\0\ud800²\n", "1e999", "9" * 400, "[]", "()", "[:]", "lambda", "city", "f"]
PATTERNS = [
    *("(_ * _)", "(_ ^ _)", "(_ @ _)", "_[_]", "_[_, _]", "_[:, _]", "_['gas']", "sum(_)"),
    *("max(_, over=?)", "cumsum(_)", "previous(_, _)", "previous(_, _, over=?)", "if(_ < _, _, _)"),
    *("interp(_, _, _)", "interp(_, knots, _)", "interp(_, _, curve, over=?)", "clip(_, _, _)"),
]
FIELDS = [
    *("over", "value", "lower", "upper", "choices", "permutation"),
    *("binary", "integer", "next", "file", "formula"),
]
VALUES = [
    *(None, True, 0, -1, 2, 0.5, 1e308, 10**400, float("nan"), "", "hour", "city", "fuel", "x"),
    *([], [[]], [1, 2], [1, [2]], ["unit", "unit"], ["a", "a"], [None], {}, {"gas": 1, "coal": 2}),
]


def random_formula(rng, depth):
    """Well formed, with no regard for shapes."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([*TABLES["data"], *TABLES["variables"], "price", "hour", "0", "-1", "2"])
    return re.sub(
        r"[_?]",
        lambda gap: (
            random_formula(rng, depth - 1)
            if gap[0] == "_"
            else rng.choice(list(TABLES["dimensions"]))
        ),
        rng.choice(PATTERNS),
    )


def misshapen_formula(rng):
    a, b, c = (random_formula(rng, rng.randrange(3)) for _ in range(3))
    return TABLES | rng.choice(
        [
            {"derived": {"it": random_formula(rng, 2)}},
            {"constraints": [rng.choice([f"{a} == {b}", f"{a} >= {b}", f"{a} <= {b} <= {c}"])]},
            {"parameters": TABLES["parameters"] | {"it": {"over": "hour", "value": 0, "next": a}}},
        ]
    )


def damaged_formula(rng):
    words = TOKEN.findall(rng.choice(FORMULAS))
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(words))
        alike = [word for word in WORDS if word[-1].isalnum() == words[at][-1].isalnum()]
        new = rng.choice([alike, alike, alike, WORDS, ODDITIES, [f"({rng.choice(FORMULAS)})"]])
        words[at : at + rng.choice([0, 1, 1, 1, 1, 2])] = [rng.choice(new)] * (rng.random() < 0.9)
    section = rng.choice(["derived", "derived", "constraints"])
    return TABLES | {section: {"it": " ".join(words)}}


def damaged_document(rng):
    tables = copy.deepcopy(TABLES) | {"derived": {"it": rng.choice(FORMULAS[:4])}}
    for _ in range(rng.randrange(1, 3)):
        section = tables[rng.choice(list(tables))]
        name, value = rng.choice([*section, "new"]), copy.deepcopy(rng.choice(VALUES))
        if isinstance(section.get(name), dict) and rng.random() < 0.8:
            section[name][rng.choice([*section[name], rng.choice(FIELDS)])] = value
        else:
            section[name] = rng.choice([value, {rng.choice(FIELDS): value}])
    return tables


def is_accepted(tables):
    error = None
    try:
        problem = problem_from_formulas(tables)
    except InputError as caught:
        error = caught
    if error is not None:
        assert not isinstance(error, FormulaError) or 1 <= error.column <= len(error.formula) + 1
        return False
    spec, rng = problem.spec, np.random.default_rng(0)
    x = spec.round_integers(spec.sample(2, rng), rng)
    assert problem.evaluate_here(x, problem.parameters).constraints.shape == (2, len(spec.limits))
    derived = problem.model.derived(x, problem.parameters)
    assert all(derived[block.name].shape == (2, *block.shape) for block in spec.outputs)
    problem.model.next_parameters(x[:1], problem.parameters, {})
    json.dumps([problem.recipe, spec.to_json()], allow_nan=False)
    return True


@pytest.mark.parametrize("damaged", [misshapen_formula, damaged_formula, damaged_document])
def test_damage_never_crashes_the_reader(damaged):
    accepted = [is_accepted(damaged(random.Random(seed))) for seed in range(400)]
    assert any(accepted)
    assert not all(accepted)
