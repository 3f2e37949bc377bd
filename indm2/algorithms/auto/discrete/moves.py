"""Which moves a problem allows, and how often each is tried."""

from collections.abc import Iterator, Sequence

import numpy as np

from indm2.algorithms.auto.discrete.arrays import VariableArray
from indm2.arrays import FloatArray, IntArray
from indm2.kernels import discrete_moves as moves
from indm2.kernels.discrete_moves import MoveTable
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful

_ALONG_PERMUTATIONS = (
    moves.SWAP,
    moves.INSERT,
    moves.REVERSE,
    moves.GUIDED_SWAP,
    moves.GUIDED_INSERT,
    moves.GUIDED_REVERSE,
)
_ALONG_LABELS = (moves.SWAP, moves.INSERT, moves.FILL, moves.GUIDED_SWAP, moves.GUIDED_COPY)
_ALONG_AXES = {
    "binary": _ALONG_LABELS,
    "choice": _ALONG_LABELS,
    "integer": (*_ALONG_LABELS, moves.TRANSFER),
    "real": (moves.TRANSFER,),
}
_ALONG_GUESSES = (moves.INSERT, moves.FILL)
_MOST_PARTNERS = 3  # more would change too much in one move
# The share of the draws that ignores success, so that a move can come back when it is needed.
_EXPLORATION = 0.25
# What is left of the record after each update. More follows the search's phases less closely.
_MEMORY = 0.9


class MoveSelection(Stateful):
    """Draws moves in proportion to their recent success per effort (probability matching).

    Attributes:
        record: (moves, 2), each move's recent effort and success.
    """

    remembered = ("record",)

    def __init__(self, spec: ProblemSpec, arrays: Sequence[VariableArray]) -> None:
        rows = np.array([row for array in arrays for row in _rows(array)], np.int64).reshape(-1, 5)
        is_whole = np.isin(np.arange(spec.n_variables), spec.integers).astype(np.int64)
        self.table = MoveTable(rows, _partners(spec, arrays), spec.lower, spec.upper, is_whole)
        self._prior = np.sqrt(rows[:, 2]) / np.sqrt(rows[:, 2]).sum()
        self.record: FloatArray = np.zeros((len(rows), 2))

    def draw(self, count: int, rng: np.random.Generator) -> IntArray:
        effort, success = (self.record + 1e-9).T
        # Each move is credited with a tenth of an even share of the whole record besides its own.
        rates = (success + 0.1 * success.mean()) / (effort + 0.1 * effort.mean()) * self._prior
        odds = _EXPLORATION * self._prior + (1 - _EXPLORATION) * rates / rates.sum()
        return rng.choice(len(odds), count, p=odds)

    def note(self, tally: FloatArray) -> None:
        self.record = _MEMORY * self.record + tally


def _rows(array: VariableArray) -> Iterator[tuple[int, ...]]:
    whole = array.start, array.size
    if array.kind == "permutation":
        yield from ((kind, *whole, 1, array.shape[-1]) for kind in _ALONG_PERMUTATIONS)
        return
    yield from ((kind, *whole, 1, array.size) for kind in (moves.CHANGE, moves.GUIDED_CHANGE))
    kinds: tuple[int, ...] = _ALONG_AXES[array.kind]
    if len(array.axes) > 1 and array.kind != "real":
        yield from ((kind, *whole, 1, array.size) for kind in (moves.SWAP, moves.GUIDED_SWAP))
        kinds += (moves.SWAP_SLICES,)
    yield from ((kind, *whole, *axis) for axis in array.axes for kind in kinds)
    if array.kind != "real":
        yield from ((kind, *whole, *axis) for axis in array.likely_axes for kind in _ALONG_GUESSES)


def _partners(spec: ProblemSpec, arrays: Sequence[VariableArray]) -> IntArray:
    partners = np.full((spec.n_variables, _MOST_PARTNERS), -1)
    arrays = [array for array in arrays if array.kind != "permutation"]
    for array in arrays:
        alike = [other for other in arrays if other.shape == array.shape and other != array]
        for i, other in enumerate(alike[:_MOST_PARTNERS]):
            partners[array.columns, i] = other.columns
    return partners
