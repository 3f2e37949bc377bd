"""Local search on the problem itself, which assumes nothing of it."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.discrete.arrays import variable_arrays
from indm2.algorithms.auto.discrete.moves import MoveSelection
from indm2.algorithms.auto.discrete.subproblems import draw_donors, draw_starts
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.discrete_moves import make_moves
from indm2.kernels.random import new_stream
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

# Fewer climbers each get further, and more cover the front better.
_CLIMBERS = 8
# Their share of the proposals, which advances the front. The rest fills it in.
_CLIMBING_SHARE = 0.6
# The chances of a second and of a third move at once, which lead out of local optima.
_FURTHER_MOVES = (0.3, 0.1)
# Proposals without gain for each variable, after which a climber starts on another subproblem.
_PATIENCE = 3


class LocalSearch(Stateful):
    """Hill climbers on weighted sums advance the front, and moves from its members fill it in.

    These are the two phases of two-phase Pareto local search (Lust and Teghem 2010), side by
    side. A climber also takes steps that gain nothing, and so crosses plateaus.

    Attributes:
        climbers, weights, failures: Where each stands, its subproblem, and its proposals since
            its last gain.
        owners, chosen: For each proposal of the last batch, its climber or -1, and its moves.
    """

    remembered = ("moves", "climbers", "weights", "failures", "owners", "chosen")

    def __init__(self, spec: ProblemSpec, archive: Archive, rng: np.random.Generator) -> None:
        self._spec, self._archive, self._rng = spec, archive, rng
        self.moves = MoveSelection(spec, variable_arrays(spec))

    def restart(self) -> None:
        self.climbers = self._spec.no_solutions()
        self.weights: FloatArray = np.empty((0, self._spec.n_objectives))
        self.failures: IntArray = np.empty(0, np.int64)
        self.owners: IntArray = np.empty(0, np.int64)
        self.chosen: IntArray = np.empty((0, 0), np.int64)

    def propose(self, count: int) -> FloatArray:
        archive, rng = self._archive, self._rng
        self._renew_climbers()
        climbs = rng.random(count) < _CLIMBING_SHARE
        self.owners = np.where(climbs, rng.integers(_CLIMBERS, size=count), -1)
        members = rng.integers(min(len(archive.front), archive.size), size=count)
        parents = self.climbers.merged(
            archive.front, np.where(climbs, self.owners, _CLIMBERS + members)
        )
        chances = np.array((1.0, *_FURTHER_MOVES))
        drawn = self.moves.draw(count * len(chances), rng).reshape(count, len(chances))
        self.chosen = np.where(rng.random((count, 1)) < chances, drawn, -1)
        donors = draw_donors(archive, parents.objectives, rng)
        make_moves(parents.variables, donors, self.chosen, self.moves.table, new_stream(rng))
        return parents.variables

    def learn(self, evaluated: Population) -> None:
        made, n_moves = self.chosen >= 0, len(self.moves.record)
        shares = made / made.sum(axis=1, keepdims=True)
        gains = np.minimum(self._archive.progress(evaluated), 2.0)[:, None] ** 0.5
        tally = [np.bincount(self.chosen[made], w[made], n_moves) for w in (shares, shares * gains)]
        self.moves.note(np.column_stack(tally))
        # A climber goes to the best of its own proposals and its place, the newest on a tie.
        pool, each = evaluated + self.climbers, np.arange(_CLIMBERS)
        owners = np.concatenate((self.owners, each))
        sums = np.einsum("km,km->k", self._archive.unit(pool.objectives), self.weights[owners])
        stays = (pool.variables == self.climbers.variables[owners]).all(axis=1)
        order = np.lexsort((stays, sums, pool.violation, owners))
        best, own = order[np.searchsorted(owners[order], each)], len(evaluated) + each
        gained = (sums[best] < sums[own]) | (pool.violation[best] < pool.violation[own])
        tried = np.bincount(self.owners + 1, minlength=_CLIMBERS + 1)[1:]
        self.climbers, self.failures = pool.take(best), np.where(gained, 0, self.failures + tried)

    def _renew_climbers(self) -> None:
        """Replace those that are stuck, and move each to the front's best for its weights."""
        archive = self._archive
        going = self.failures < _PATIENCE * self._spec.n_variables
        if missing := _CLIMBERS - int(going.sum()):
            rows, weights = draw_starts(archive, missing, self._rng)
            self.climbers = self.climbers.where(going) + archive.front.take(rows)
            self.weights = np.concatenate((self.weights[going], weights))
            self.failures = np.concatenate((self.failures[going], np.zeros(missing, np.int64)))
        pool, each = self.climbers + archive.front, np.arange(_CLIMBERS)
        sums = np.einsum("km,wm->wk", archive.unit(pool.objectives), self.weights)
        best = _CLIMBERS + sums[:, _CLIMBERS:].argmin(axis=1)
        is_behind = (sums[each, best] < sums[each, each]) | (
            pool.violation[best] < pool.violation[each]
        )
        self.climbers = pool.take(np.where(is_behind, best, each))
