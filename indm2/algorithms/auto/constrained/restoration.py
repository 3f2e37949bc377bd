"""Bringing promising solutions back onto constraints that nearly every proposal misses."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.constrained.correction import PROBE, corrected
from indm2.algorithms.auto.constrained.jacobians import Jacobians
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

_SCARCE = 0.7  # of proposals infeasible, from which on restoration pays
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.7
_AMPLE_LEAD = 0.2  # in spacings; a larger one is mostly bought with a larger violation
_MOST_BROKEN = 32  # constraints; a step costs their number cubed
_LEAST_FALL = 0.9  # a repair goes on while each step leaves less than this of the violation
_FADING, _RECOVERY = 0.7, 0.02


class Restoration(Stateful):
    """Corrects the operators' infeasible proposals, one Newton step a generation.

    No straight move stays on a curved equality. A step takes one probe for each broken constraint,
    along its normal, so its cost does not grow with the variables.

    Attributes:
        waiting: Recent infeasible proposals.
        fresh: Those of them that are being probed for their first step.
        moving: Where the others' steps lead. They have the expected objectives, each constraint's
            worst value so far, and the violation before the step.
        misses: The share of recent proposals that were infeasible.
        depths: Each constraint's greatest slack so far. That of an equality is its tolerance.
        success: The share of recent repairs that arrived. Noisy or stepped constraints defeat them.
    """

    remembered = ("waiting", "fresh", "moving", "misses", "depths", "success")

    def __init__(
        self, spec: ProblemSpec, archive: Archive, jacobians: Jacobians, rng: np.random.Generator
    ) -> None:
        self._spec = spec
        self._archive = archive
        self._jacobians = jacobians
        self._rng = rng
        self.depths: FloatArray = np.zeros(1)
        self.success = 1.0
        self.restart(spec.no_solutions())

    def restart(self, solutions: Population) -> None:
        self.waiting = self.fresh = self.moving = self._spec.no_solutions()
        self.misses = 0.0
        self.note(solutions, fading=0.0)

    def note(self, proposals: Population, fading: float = _FADING) -> None:
        """Take in the operators' results."""
        if not proposals.constraints.size or not (finite := proposals.violation < np.inf).any():
            return
        self._deepen(proposals.where(finite))
        broken = proposals.where(finite & (proposals.violation > 0))
        self.misses += (1 - fading) * (len(broken) / np.count_nonzero(finite) - self.misses)
        kept = self._archive.size if self.misses > _SCARCE else 0
        self.waiting = (broken + self.waiting).head(kept)

    def propose(self) -> FloatArray:
        """The ends of the steps under way, then the probes around them and around fresh ones."""
        self.fresh = self._take_fresh()
        tracks = self.moving + self.fresh
        if not len(tracks):
            return tracks.variables
        rows, constraints = (tracks.constraints > 0).nonzero()
        x = tracks.variables[rows]
        x += PROBE * self._spec.span * self._jacobians.directions(x, constraints)
        return np.concatenate((self.moving.variables, x))

    def learn(self, evaluated: Population) -> Population:
        """Plan the next steps, and give back the solutions that the last ones led to."""
        moved = evaluated.head(len(self.moving))
        if not len(evaluated):  # perhaps for want of a budget, which must be able to return
            self.success += _RECOVERY * (1 - self.success)
            return moved
        tracks, starts = self.moving + self.fresh, moved + self.fresh
        probes = evaluated.take(np.arange(len(moved), len(evaluated)))
        self._deepen(starts)
        x, expected = corrected(self._spec, starts, probes, tracks.constraints > 0, self.depths)
        bars = np.concatenate(
            (_LEAST_FALL * self.moving.violation, np.full(len(self.fresh), np.inf))
        )
        arrived = starts.violation == 0
        falling = (starts.violation < bars) & np.isfinite(x).all(axis=1)
        if ended := np.count_nonzero(arrived | ~falling):
            self.success += (1 - _FADING) * (np.count_nonzero(arrived) / ended - self.success)
        worst = np.maximum(tracks.constraints, starts.constraints)
        going = Population(x, expected, worst, starts.violation).where(falling & ~arrived)
        going = going.where(self._is_affordable(going))
        if not self._archive.front.violation[0]:
            going = going.where(self._archive.leads(going) > 0)
        self.moving = going.where((1 + _probes(going)).cumsum() <= self._budget)
        return moved

    @property
    def _budget(self) -> int:
        return int(min(max(3 * self.success, _LEAST_SHARE), _MOST_SHARE) * self._archive.size)

    def _is_affordable(self, tracks: Population) -> BoolArray:
        return _probes(tracks) <= min(_MOST_BROKEN, self._budget - 1)

    def _take_fresh(self) -> Population:
        waiting = self.waiting
        if not len(waiting) or not len(self._jacobians.sites):
            return waiting.head(0)
        if self._archive.front.violation[0]:
            rows = waiting.violation.argsort(kind="stable")
        else:
            merit = np.minimum(self._archive.leads(waiting), _AMPLE_LEAD)
            rows = (-merit * self._rng.random(len(merit))).argsort(kind="stable")
            rows = rows[merit[rows] > 0]
        rows = rows[self._is_affordable(waiting)[rows]]
        room = self._budget - (1 + _probes(self.moving)).sum()
        fits = _probes(waiting)[rows].cumsum() <= room
        self.waiting = waiting.take(rows[~fits])
        return waiting.take(rows[fits])

    def _deepen(self, solutions: Population) -> None:
        self.depths = np.maximum(self.depths, -solutions.constraints.min(axis=0))


def _probes(tracks: Population) -> IntArray:
    counts: IntArray = (tracks.constraints > 0).sum(axis=1)
    return counts
