"""Looking along each variable for a better basin than the one that descent is in."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.auto.scan import GRID, Scan
from indm2.arrays import FloatArray
from indm2.search.population import Population

_FEW_LINES, _MANY_LINES = 4, 32
_WIDTHS = (1.0, 0.25, 1.0, 0.08, 0.5)  # of successive scans, in shares of the ranges
_REFINEMENTS = (3, 2)  # how many dips of each line are refined, round by round
_PROMISE_IF_RUGGED = 2.0


class Scanning(Operator):
    """Scans lines through one solution, refines their dips, and then takes the best of each.

    Attributes:
        scan: The fields of the `Scan` under way, if any.
        rounds: How often it has been refined.
        width, lucky_width: Places in the list of widths: the present one, and the last to succeed.
        hope: The promise, which fades with every failure.
        faith: What hope starts from after a change; it fades with every change without a success.
    """

    remembered = ("scan", "rounds", "width", "lucky_width", "hope", "faith")
    saves_up = True

    def prepare(self) -> None:
        self.rounds = 0
        self.lucky_width = 0
        self.faith = 1.0

    def restart(self) -> None:
        self.scan: dict[str, Any] | None = None
        self.width = self.lucky_width
        self.hope = _PROMISE_IF_RUGGED * self.faith * self.sketch.ruggedness
        self.faith = max(0.8 * self.faith, 0.1)

    @property
    def promise(self) -> float:
        return self.hope

    @property
    def owed(self) -> int:
        return max(Scan(**self.scan).remaining, 1) if self.scan else 0

    def wanted(self, balance: int, room: int) -> int:
        cost = GRID * self._lines
        return cost if not self.scan and balance > cost / 4 else 0

    def propose(self, count: int) -> FloatArray:
        scan, spec = Scan(**self.scan) if self.scan else self._plan(), self.spec
        if scan is None:
            return self._nothing()
        self.scan = vars(scan)
        if scan.remaining:
            samples = np.arange(len(scan.heights), scan.places.size)[:count]
            rows, places = np.arange(len(samples)), scan.places.flat[samples]
            variables = scan.variables[samples % len(scan.variables)]
        else:
            variables, places = scan.variables, scan.lowest
            rows = np.zeros(len(variables), dtype=np.int64)
        x = np.repeat(scan.base.variables, rows[-1] + 1, axis=0)
        x[rows, variables] = spec.lower[variables] + places * spec.span[variables]
        return x

    def learn(self, evaluated: Population) -> None:
        assert self.scan is not None
        scan, noise = Scan(**self.scan), 4 * self.sketch.noise
        if not scan.remaining:
            if scan.leaps and scan.heights_of(evaluated)[0] < -noise:
                self.sketch.leap, self.faith, self.lucky_width = evaluated, 1.0, self.width
            self._end()
            return
        scan = scan.told(evaluated)
        if not scan.remaining and self.rounds < len(_REFINEMENTS):
            if not self.rounds and not self._is_rugged(scan, noise):
                self._end()
                return
            scan = scan.refined(_REFINEMENTS[self.rounds])
            self.rounds += 1
        self.scan = vars(scan)

    @property
    def _lines(self) -> int:
        """A few are enough to tell that a problem is still smooth."""
        lines = _MANY_LINES if self.sketch.ruggedness > 0.3 else _FEW_LINES
        return min(lines, self.spec.n_variables)

    def _plan(self) -> Scan | None:
        spec, rng = self.spec, self.rng
        free = np.setdiff1d(np.flatnonzero(spec.span > 0), self.sketch.pivots)
        bases = self.sketch.anchors if len(self.sketch.anchors) else self.archive.front
        base = bases.take(rng.integers(len(bases), size=1))
        if not len(free) or base.violation[0] == np.inf:
            return None
        variables, self.rounds = rng.permutation(free)[: self._lines], 0
        home = spec.to_unit(base.variables)[0, variables]
        return Scan.plan(base, self.archive.scale, variables, home, _WIDTHS[self.width], rng)

    def _is_rugged(self, scan: Scan, noise: float) -> bool:
        share = float(np.mean(scan.dips(noise) > 1))
        if _WIDTHS[self.width] == 1:  # a narrow window is smooth on almost any problem
            self.sketch.ruggedness += 0.7 * (min(3 * share, 1.0) - self.sketch.ruggedness)
        return share > 0

    def _end(self) -> None:
        self.scan, self.width = None, (self.width + 1) % len(_WIDTHS)
        self.hope *= 0.6 * self.sketch.ruggedness
