"""From collected rows to a program: products are multiplied out, and judged for convexity."""

from collections.abc import Sequence

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.formulas.structure.affine import Affine, added_up, check_size
from indm2.formulas.structure.columns import Columns
from indm2.formulas.structure.functions import Products
from indm2.solvers.polyhedron import Polyhedron, sums
from indm2.solvers.program import Curvature, StatedProgram

# The least eigenvalue allowed of a Hessian with a unit diagonal. It forgives rounding in a
# singular covariance matrix; more would let in programs whose optimum is only a local one.
_LEAST_EIGENVALUE = -1e-8
# The most variables of a quadratic that is no sum of squares. Its test takes their cube in time.
_MOST_COUPLED = 2500

_Entries = tuple[IntArray, IntArray, IntArray, FloatArray]  # row, first and second column, value


def assemble(
    columns: Columns, products: Sequence[Products], n: int, m: int, tolerances: FloatArray
) -> StatedProgram:
    """The program whose first n columns are variables, and whose first m rows are objectives."""
    blocks, table = columns.rows, columns.table[: columns.count]
    sizes = [len(block.excess) for block in blocks]
    starts, count, one = np.cumsum([0, *sizes]), sum(sizes), len(table)
    parts = [block.excess.entries() for block in blocks]
    rows = np.concatenate([part[0] + start for part, start in zip(parts, starts, strict=False)])
    places, weights = (np.concatenate([part[i] for part in parts]) for i in (1, 2))
    constant = np.concatenate([block.excess.constant for block in blocks])
    sources = np.concatenate([block.sources for block in blocks])
    equal = np.repeat([block.equal for block in blocks], sizes)
    norms = np.concatenate(
        [np.full(len(b.excess), -1) if b.norms is None else b.norms for b in blocks]
    )
    is_stated = np.isfinite(constant + sums(rows, weights, count))

    # Every term becomes a product of two columns, where the column `one` is the number 1.
    linear = is_stated[rows] & ~table["product"][places]
    quadratic = is_stated[rows] & table["product"][places]
    terms, is_suspect = _multiplied_out(
        products, rows[quadratic], places[quadratic], weights[quadratic], one, count
    )
    ones = np.full(linear.sum(), one)
    listed = zip(terms, (rows[linear], places[linear], ones, weights[linear]), strict=True)
    rows, first, second, values = map(np.concatenate, listed)
    (rows, first, second), values = added_up(
        (rows, np.minimum(first, second), np.maximum(first, second)), values
    )
    constant = constant + sums(rows[first == one], values[first == one], count)
    linear, quadratic = (second == one) & (first < one), second < one

    is_curved = np.bincount(rows[quadratic], minlength=count) > 0
    is_stated &= ~(is_curved & equal) & (is_curved | (norms < 0))
    ends = np.searchsorted(rows, np.arange(count + 1))
    for row in np.flatnonzero(is_stated & is_curved & (is_suspect | (norms >= 0))):
        own = np.arange(ends[row], ends[row + 1])
        own = own[(quadratic[own] | linear[own] & (norms[row] >= 0))]
        form = first[own], second[own], values[own]
        if norms[row] >= 0:  # its root is convex only if it is nowhere negative
            form = np.r_[form[0], one], np.r_[form[1], one], np.r_[form[2], constant[row]]
        is_stated[row] = _is_semidefinite(*form)

    used = np.arange(one + 1) < n
    used[first] = used[second] = used[norms[norms >= 0]] = True
    numbers, kept = used.cumsum() - 1, table[used[:-1]]
    first, second = numbers[first], numbers[second]
    region = Polyhedron(
        *(rows[linear], first[linear], values[linear]),
        *(np.where(equal, -constant, -np.inf), -constant),
        *(kept[field].copy() for field in ("lower", "upper", "integer")),
    )
    curvature = Curvature(
        np.tile(rows[quadratic], 2),
        np.r_[first[quadratic], second[quadratic]],
        np.r_[second[quadratic], first[quadratic]],
        np.tile(values[quadratic], 2),
        np.flatnonzero(norms >= 0),
        numbers[norms[norms >= 0]],
    )
    tolerance = np.append(tolerances, 0.0)[sources]
    is_whole = np.array([columns.is_whole(block.excess)[0] for block in blocks[:m]], np.bool_)
    complete = bool(is_stated.all())
    program = StatedProgram(region, curvature, m, sources, tolerance, complete, is_whole)
    # A definition that was left out may be part of an objective, which would then be meaningless.
    is_stated[:m] = is_stated[sources < 0].all()
    return program.only(is_stated)


def _multiplied_out(
    products: Sequence[Products],
    rows: IntArray,
    places: IntArray,
    weights: FloatArray,
    one: int,
    count: int,
) -> tuple[_Entries, BoolArray]:
    """The entries that these terms come to, and which rows are not plainly sums of squares."""
    found: list[_Entries] = [(rows[:0], rows[:0], rows[:0], weights[:0])]
    is_suspect = np.zeros(count, np.bool_)
    groups: dict[tuple[int, int, bool], list[Products]] = {}
    for part in products:
        key = part.left.width, part.right.width, part.left is part.right
        groups.setdefault(key, []).append(part)
    for (_, _, are_squares), group in groups.items():
        numbers = np.full(one, -1)
        columns = np.concatenate([part.columns for part in group])
        numbers[columns] = np.arange(len(columns))
        own = np.flatnonzero(numbers[places] >= 0)
        left, ours = _with_one(Affine.joined([p.left for p in group])[numbers[places[own]]], one)
        right, theirs = _with_one(
            Affine.joined([p.right for p in group])[numbers[places[own]]], one
        )
        check_size(left.size * right.shape[1])
        values = weights[own, None, None] * ours[:, :, None] * theirs[:, None]
        term, i, j = values.nonzero()
        found.append((rows[own[term]], left[term, i], right[term, j], values[term, i, j]))
        is_suspect[rows[own[(weights[own] < 0) | (not are_squares)]]] = True
    rows, first, second, weights = map(np.concatenate, zip(*found, strict=True))
    return (rows, first, second, weights), is_suspect


def _with_one(value: Affine, one: int) -> tuple[IntArray, FloatArray]:
    return np.c_[value.columns, np.full(len(value), one)], np.c_[value.weights, value.constant]


def _is_semidefinite(first: IntArray, second: IntArray, values: FloatArray) -> bool:
    """Whether Σ value · x[first] · x[second] is nowhere negative. No place is listed twice."""
    support, places = np.unique([first, second], return_inverse=True)
    if len(support) > _MOST_COUPLED:
        return False
    matrix = np.zeros((len(support), len(support)))
    matrix[tuple(places.reshape(2, -1))] = values
    matrix += matrix.T.copy()
    scale = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-200))
    try:
        np.linalg.cholesky(matrix / scale / scale[:, None] - _LEAST_EIGENVALUE * np.eye(len(scale)))
    except np.linalg.LinAlgError:
        return False
    return True
