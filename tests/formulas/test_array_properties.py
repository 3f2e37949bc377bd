"""Random formulas over arrays, against the same arithmetic in plain NumPy.

The twin keeps every value on the fixed axes (solution, a, b, c), with length 1 where a value lacks
a dimension. So it needs none of the alignment by name that it checks.
"""

from typing import NamedTuple

import numpy as np
import pytest

from indm2 import problem_from_formulas

SIZES = {"a": 3, "b": 4, "c": 3}
AXIS = {"a": 1, "b": 2, "c": 3}
ROWS = 7
SHAPES = ["", "a", "b", "c", "ab", "ba", "ca", "bca"]
BINARY = {"+": np.add, "-": np.subtract, "*": np.multiply}
FOLDS = {"min": np.minimum, "max": np.maximum, "mean": lambda x, y: (x + y) / 2, "hypot": np.hypot}


class Term(NamedTuple):
    text: str
    over: frozenset
    value: np.ndarray


def on_fixed_axes(values, over):
    """From (k, *over)."""
    values = np.einsum(f"k{over}->k{''.join(sorted(over))}", values)
    return values.reshape(len(values), *(size if d in over else 1 for d, size in SIZES.items()))


class RandomProblem:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.tables = {"data": {}, "parameters": {}, "variables": {}}
        self.leaves, self.indices, self.columns = [], {}, []
        for over in SHAPES:
            shape = [SIZES[d] for d in over]
            for section in ("data", "parameters"):
                values = rng.uniform(-2, 2, (1, *shape))
                entry = {"value": values[0].tolist()}
                self.leaves.append(self._declare(section, section[0] + over, over, entry, values))
            values, entry = rng.uniform(-2, 2, (ROWS, *shape)), {"lower": -2, "upper": 2}
            self.leaves.append(self._declare("variables", f"v{over}", over, entry, values))
        for d, size in SIZES.items():
            other = str(rng.choice(["", "a", "b"]))
            picks = rng.integers(size, size=(ROWS, *(SIZES[o] for o in other)))
            orders = rng.permuted(np.tile(np.arange(size), (ROWS, 1)), axis=1)
            whole = {"lower": -size, "upper": size - 1, "integer": True}
            self.indices[d] = [
                self._declare("variables", f"pick_{d}", other, {"choices": d}, picks),
                self._declare("variables", f"n_{d}", other, whole, 2 * picks - size),
                self._declare("variables", f"order_{d}", d, {"permutation": d, "over": []}, orders),
                Term("-1", frozenset(), np.full((1, 1, 1, 1), -1)),
                Term(f"'{d}1'", frozenset(), np.full((1, 1, 1, 1), 1)),
            ]

    def _declare(self, section, name, over, entry, values):
        self.tables[section][name] = {"over": list(over), **entry}
        if section == "variables":
            self.columns.append(values.reshape(ROWS, -1))
        return Term(name, frozenset(over), on_fixed_axes(values, over))

    def pick(self, options):
        options = list(options)
        return options[self.rng.integers(len(options))]

    def term(self, depth):
        if not depth:
            return self.pick([self.pick(self.leaves), self.indexed(), self.product()])
        x, y = self.term(depth - 1), self.term(self.rng.integers(depth))
        if not x.over or self.rng.random() < 0.4:
            return self.elementwise(x, y)
        return self.along(x, y, self.pick(sorted(x.over)))

    def elementwise(self, x, y):
        sign, fold = self.pick(BINARY), self.pick(FOLDS)
        text, value = self.pick(
            [
                (f"({x.text} {sign} {y.text})", BINARY[sign](x.value, y.value)),
                (f"{fold}({x.text}, {y.text})", FOLDS[fold](x.value, y.value)),
                (
                    f"(abs({x.text}) + 1)^sin({y.text})",
                    (abs(x.value) + 1) ** np.sin(y.value),
                ),
                (f"if({x.text} > 0.01, {y.text}, 2)", np.where(x.value > 0.01, y.value, 2)),
                (
                    f"interp({x.text} + {y.text}, [-1, 0, 2], [3, 1, 2])",
                    np.interp(x.value + y.value, [-1, 0, 2], [3, 1, 2]),
                ),
            ]
        )
        return Term(f"({text})", x.over | y.over, value)

    def along(self, x, y, d):
        name = self.pick(["sum", "mean", "min", "max", "cumsum", "previous"])
        if name == "cumsum":
            return Term(f"cumsum({x.text}, over={d})", x.over, np.cumsum(x.value, AXIS[d]))
        if name == "previous":
            if d in y.over:
                first = y.value.max(AXIS[d], keepdims=True)
                y = Term(f"max({y.text}, over={d})", y.over - {d}, first)
            at_start = on_fixed_axes(np.arange(SIZES[d])[None] == 0, d)
            value = np.where(at_start, y.value, np.roll(x.value, 1, AXIS[d]))
            return Term(f"previous({x.text}, {y.text}, over={d})", x.over | y.over, value)
        names = self.pick([[d], [d], sorted(x.over)[::2], sorted(x.over)])
        over = "" if len(names) == len(x.over) else f", over=[{', '.join(names)}]"
        value = getattr(np, name)(x.value, tuple(AXIS[one] for one in names), keepdims=True)
        return Term(f"{name}({x.text}{over})", x.over - set(names), value)

    def indexed(self):
        array = self.pick(leaf for leaf in self.leaves if leaf.over)
        whole = {
            d: Term(":", frozenset(d), on_fixed_axes(np.arange(size)[None], d))
            for d, size in SIZES.items()
        }
        indices = {d: self.pick([whole[d], whole[d], *self.indices[d]]) for d in array.text[1:]}
        rows = np.arange(len(array.value)).reshape(-1, 1, 1, 1)
        value = array.value[(rows, *(indices[d].value if d in indices else 0 for d in SIZES))]
        text = f"{array.text}[{', '.join(index.text for index in indices.values())}]"
        return Term(text, frozenset().union(*(index.over for index in indices.values())), value)

    def product(self):
        left = self.pick(leaf for leaf in self.leaves if leaf.over)
        d = left.text[-1]
        right = self.pick(x for x in self.leaves if x.text[1:2] == d and x.over & left.over == {d})
        value = (left.value * right.value).sum(AXIS[d], keepdims=True)
        return Term(f"({left.text} @ {right.text})", (left.over | right.over) - {d}, value)

    def problem(self, terms):
        return problem_from_formulas(
            {
                "dimensions": {d: [f"{d}{i}" for i in range(size)] for d, size in SIZES.items()},
                "derived": {f"t{i}": term.text for i, term in enumerate(terms)},
                "objectives": {"f": "v", "g": "-v"},
                **self.tables,
            }
        )


@pytest.mark.parametrize("seed", range(25))
def test_any_array_formula_equals_its_twin_whatever_the_batch(seed):
    made = RandomProblem(seed)
    terms = [made.term(depth) for depth in (0, 1, 2, 3) * 6]
    problem, x = made.problem(terms), np.hstack(made.columns)
    values = problem.values(x)
    alone = [problem.values(row[None]) for row in x]
    for term, block in zip(terms, problem.spec.outputs, strict=True):
        over = "".join(dimension.name[0] for dimension in block.over)
        assert sorted(over) == sorted(term.over), term.text
        computed = on_fixed_axes(values[block.name], over)
        expected = np.broadcast_to(term.value, computed.shape)
        np.testing.assert_allclose(computed, expected, rtol=1e-9, atol=1e-9, err_msg=term.text)
        rows = np.concatenate([one[block.name] for one in alone])
        assert rows.tobytes() == values[block.name].tobytes(), term.text


@pytest.mark.parametrize("length", [1, 9, 130, 3000, 8200])
def test_long_sums_and_products_do_not_depend_on_the_batch(length):
    rng = np.random.default_rng(length)
    formulas = [
        *("x @ x", "x @ m[:, 0]", "m[:, 0] @ x", "x @ m", "y @ x", "y @ m", "y @ m[:, 0]"),
        *("z @ y[:, 0]", "sum(y)", "sum(y, over=i)", "sum(y, over=j)", "sum(z, over=i)"),
        *("sum(exp(x) * sin(y))", "sum(x^s)", "sum(y^x)", "s^u", "3^u", "sum(x^0.3)"),
        *("atan2(s, u)", "sum(atan2(x, 1))", "sum(hypot(x, s))", "sum(cumsum(z, over=i))"),
    ]
    problem = problem_from_formulas(
        {
            "dimensions": {"i": length, "j": 2},
            "data": {"m": {"over": ["i", "j"], "value": rng.random((length, 2))}},
            "variables": {
                name: {"over": list(over), "lower": 0, "upper": 2}
                for name, over in {"s": "", "u": "", "x": "i", "y": "ji", "z": "ij"}.items()
            },
            "derived": {f"t{i}": formula for i, formula in enumerate(formulas)},
            "objectives": {"f": "s", "g": "u"},
        }
    )
    x = problem.spec.sample(40 if length < 1000 else 5, rng)
    x[::2, :2], x[1::4, 1] = 2, 0.5  # exponents for which NumPy has shortcuts
    x[::4, 0] = rng.random(len(x[::4]))
    together, alone = problem.values(x), [problem.values(row[None]) for row in x]
    for i, formula in enumerate(formulas):
        rows = np.concatenate([one[f"t{i}"] for one in alone])
        assert rows.tobytes() == together[f"t{i}"].tobytes(), formula
