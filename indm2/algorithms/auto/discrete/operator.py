"""The operator of `auto` for problems with whole-numbered variables of any kind."""

import math

import numpy as np

from indm2.algorithms.auto.discrete.local_search import LocalSearch
from indm2.algorithms.auto.discrete.model_search import ModelSearch
from indm2.algorithms.auto.operator import Operator
from indm2.arrays import FloatArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# Its least share of the evaluations: when no continuous operator applies, and else when all
# variables are whole numbers. Its gains come in jumps, which a share by recent gain would starve.
_SHARE_ALONE, _SHARE_AMONG_OTHERS = 0.85, 0.35
# The front counts as moving at this multiple of what stalls the continuous operators: about a
# tenth of a per cent of its ranges.
_LEAST_MOVEMENT = 10
# How long the front must stand still before the search is finished: in turns on an exact model,
# and else in local moves, for each pair of variables and within bounds. Longer waits find a few
# more solutions, and delay every settled front.
_IDLE_TURNS = 32
_IDLE_MOVES_PER_PAIR, _LEAST_IDLE_MOVES, _MOST_IDLE_MOVES = 3, 100, 8000
# A run that is made to go on past that point anneals only in one turn of this many.
_RESTING_PERIOD = 8


class DiscreteSearch(Operator):
    """Fills a batch with solutions found on a learnt model, probes for it, and local moves.

    Attributes:
        counts: How many of the first two the last batch holds.
        reviewed: The front when it last moved.
        idle_turns, idle_moves: Its turns and local moves since then.
    """

    remembered = ("local", "modelled", "counts", "reviewed", "idle_turns", "idle_moves")
    idle_turns: int
    idle_moves: int

    @classmethod
    def applies_to(cls, spec: ProblemSpec) -> bool:
        return bool(spec.span[spec.integers].any())

    def prepare(self) -> None:
        spec = self.spec
        self.local = LocalSearch(spec, self.archive, self.rng)
        self.modelled = ModelSearch(spec, self.archive, self.rng)
        count = int(np.count_nonzero(spec.span[spec.integers]))
        mixed_share = _SHARE_AMONG_OTHERS * math.sqrt(count / np.count_nonzero(spec.span))
        self.least_share = mixed_share if len(spec.ordered) else _SHARE_ALONE
        self._patience = min(_LEAST_IDLE_MOVES + _IDLE_MOVES_PER_PAIR * count**2, _MOST_IDLE_MOVES)

    def restart(self) -> None:
        self.local.restart()
        self.modelled.restart()
        self.counts = (0, 0)
        self._note_movement()

    @property
    def unfinished(self) -> bool:
        if self.modelled.is_exact:
            return self.idle_turns < _IDLE_TURNS
        return self.modelled.model.is_learning or self.idle_moves < self._patience

    def propose(self, count: int) -> FloatArray:
        modelled = self.modelled
        probes, found = modelled.probes(count), self._nothing()
        if self.unfinished or not self.idle_turns % _RESTING_PERIOD:
            found = modelled.propose(count - len(probes))
        self.counts = (len(found), len(probes))
        return np.concatenate((found, probes, self.local.propose(count - sum(self.counts))))

    def learn(self, evaluated: Population) -> None:
        parts = np.split(np.arange(len(evaluated)), np.cumsum(self.counts))
        found, probes, moved = map(evaluated.take, parts)
        self.modelled.learn(found, probes)
        self.local.learn(moved)
        self.idle_turns = 0 if len(probes) else self.idle_turns + 1
        self.idle_moves += len(moved)

    def observe(self, evaluated: Population) -> None:
        if self.archive.has_moved(self.reviewed, _LEAST_MOVEMENT):
            self._note_movement()

    def _note_movement(self) -> None:
        self.reviewed, self.idle_turns, self.idle_moves = self.archive.front, 0, 0
