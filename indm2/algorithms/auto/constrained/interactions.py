"""Which functions are not sums over their variables, and their mixed partial derivatives."""

import numpy as np

from indm2.algorithms.auto.constrained.differences import Derivatives, DifferenceProbes
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.state import Stateful

# The pairs measured at each site, for each variable: while the Hessians may be constant, and once
# they have proved to vary. More learns them in fewer sites, which are then dearer.
_CONSTANT_PAIRS, _VARYING_PAIRS = 10, 1
# An interaction matters from this share of the effect of the curvatures on.
_NOTABLE = 1e-3
_MOST_NUMBERS = 1_000_000


class MixedPartials(Stateful):
    """Measures pairs of variables only while the joint probes show that something is missing.

    So a quadratic's Hessian is measured once, and two probes check it after each change.

    Attributes:
        interacting: (K,), the functions whose joint probes were not explained at the last site.
        coupled, matrices: The R functions that have mixed partials, and the latest (R, n, n).
        constant: Whether those may be the same everywhere.
        measured: (n, n), the pairs that the round under way has had; empty if there is none.
    """

    remembered = ("interacting", "coupled", "matrices", "constant", "measured")

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        self._n = n
        self._rng = rng
        self.reset(0)

    def reset(self, functions: int) -> None:
        self.interacting: BoolArray = np.zeros(functions, np.bool_)
        self.coupled: IntArray = np.arange(0)
        self.matrices: FloatArray = np.empty((0, self._n, self._n))
        self.constant = True
        self.measured: BoolArray = np.empty((0, 0), np.bool_)

    @property
    def most_pairs(self) -> int:
        """How many the next site may have."""
        n, rows = self._n, np.union1d(self.coupled, self.interacting.nonzero())
        if not self.interacting.any() or len(rows) * n * n > _MOST_NUMBERS:
            return 0
        return min((_CONSTANT_PAIRS if self.constant else _VARYING_PAIRS) * n, n * (n - 1) // 2)

    def due_pairs(self, pattern: BoolArray, activity: FloatArray) -> IntArray:
        """(P, 2), given which variables each function depends on (K, n).

        A round takes the most active variables first, so that what it has measured is a block of
        the Hessian, and as convex as that. Of a Hessian that varies, the large entries are renewed.
        """
        if not (count := self.most_pairs):
            return np.empty((0, 2), np.int64)
        used = np.flatnonzero(pattern[self.interacting].any(axis=0))
        order = used[(-activity[used]).argsort(kind="stable")]
        pairs = order[np.column_stack(np.tril_indices(len(order), -1))]
        if not self.constant:
            sizes = np.abs(self.matrices[:, pairs[:, 0], pairs[:, 1]])
            sizes = (sizes / (sizes.max(axis=1, keepdims=True, initial=0) + 1e-300)).sum(axis=0)
            pairs = pairs[(-(sizes + 1e-3) * self._rng.random(len(pairs))).argsort(kind="stable")]
        elif len(self.measured):
            pairs = pairs[~self.measured[pairs[:, 0], pairs[:, 1]]]
        return np.asarray(pairs[:count])

    def learn(
        self, probes: DifferenceProbes, found: Derivatives, trusted: BoolArray, changed: bool
    ) -> FloatArray:
        """The sites' matrices (A, R, n, n), where they explain the joint probes better than none.

        `trusted` (A, K) marks the functions that are smooth at a site. `changed` says whether
        these are the first sites since the problem changed.
        """
        n, (i, j), joint = self._n, probes.pairs.T, probes.joint
        ends_round = len(self.measured) > 0 and len(i) < self.most_pairs
        had_held = len(self.coupled) > 0 and not self.interacting.any() and not changed
        partials = found.mixed_partials * trusted[:, :, None]
        shown = np.flatnonzero(self.interacting & partials.any(axis=(0, 2)))
        coupled = np.union1d(self.coupled, shown)
        matrices = np.zeros((len(joint), len(coupled), n, n))
        matrices[:, coupled.searchsorted(self.coupled)] = self.matrices
        matrices[:, :, i, j] = matrices[:, :, j, i] = partials[:, coupled]
        self.coupled, self.matrices = coupled, matrices[-1].copy()

        pulls = np.einsum("aril,ajl->ajri", matrices, joint)
        left = found.interaction[:, :, coupled] - np.einsum("ajri,aji->ajr", pulls, joint) / 2
        misses, rest = np.abs(found.interaction).max(axis=1), np.abs(left).max(axis=1)
        notable = _NOTABLE * np.einsum("akn,an->ak", np.abs(found.curvatures), joint[:, 0] ** 2)
        notable += n * found.rounding
        # While a round is under way, what is left may be the larger by chance.
        helps = (rest < misses[:, coupled]) | (self.constant & (misses > notable)[:, coupled])
        misses[:, coupled] = np.where(helps, rest, misses[:, coupled])
        self.interacting = ((misses > notable) & trusted).any(axis=0)

        if not self.interacting.any():
            self.constant |= not len(i)
            self.measured = np.empty((0, 0), np.bool_)
        elif ends_round or had_held:
            self.constant = False
        elif len(i) and self.constant:
            self.measured = self.measured.copy() if len(self.measured) else np.eye(n, dtype=bool)
            self.measured[i, j] = self.measured[j, i] = True
        return np.asarray(matrices * helps[:, :, None, None])
