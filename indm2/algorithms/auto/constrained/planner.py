"""From solutions to the surrogate's terms, and from its steps back to decision vectors."""

from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.sqp import StepRequests, SurrogateSqp
from indm2.algorithms.auto.constrained.steps import PendingSteps, PlannedSteps
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.algorithms.auto.constrained.trust_region import PRECISION
from indm2.arrays import FloatArray
from indm2.search.population import Population

# A step may be this many times as long as the way to the farthest broken constraint. The programs
# are scaled by that length, so each correction gains as many digits as the solvers have.
_REACH = 30.0
# A correction passes an inequality by this share of its excess, since it would fall short of a
# convex one for ever.
_OVERSHOOT = 0.1
# A solution this near to its inequalities, in the unit cube, misses them only by rounding.
_ROUNDING_DISTANCE = 1e-6
# How many variables that are switched off a step may switch on. With more it looks further ahead,
# but must drop more of them again by a rule of thumb.
_RELEASED = 3


class StepPlanner:
    """It keeps no state."""

    def __init__(
        self,
        algorithm: Algorithm[Any],
        archive: Archive,
        cube: UnitCube,
        bands: ConstraintBands,
        surrogate: Surrogate,
    ) -> None:
        self._algorithm = algorithm
        self._archive = archive
        self._cube = cube
        self._bands = bands
        self._surrogate = surrogate

    def plan(self, steps: PendingSteps) -> PlannedSteps:
        surrogate, bands, cube, limits = self._surrogate, self._bands, self._cube, self._limits()
        x, optimises, m = steps.starts.variables, steps.optimises[:, None], len(limits)
        u = cube.of(x)
        predicted, slopes = surrogate.predict(u, surrogate.nearest(u))
        sides = np.where(steps.sides, steps.sides, predicted)
        values = bands.unfolded(bands.values(steps.starts), sides)
        excess = bands.outside(values)
        excess[:, :m] = values[:, :m] - limits
        excess = np.fmax(excess, 0)
        distances = (excess / surrogate.norms(slopes)).max(axis=1)
        radii = np.maximum(steps.radii, _REACH * distances).clip(1e-14, 1)
        off = surrogate.switches & (u == 0)
        chances = _RELEASED / np.maximum(off.sum(axis=1, keepdims=True), 1) * optimises
        # Integers move, by rounding, only in a step from the front.
        free = cube.movable & (optimises & (steps.tries == 0)[:, None] | ~cube.whole)
        free &= ~off | (self._algorithm.rng.random(u.shape) < chances)
        margins = _OVERSHOOT * excess * ~optimises
        sqp = self._solved(StepRequests(u, values, steps.aims, radii, margins, free))
        # Inequalities with no room between them, such as supplies that just meet the demands,
        # hold only for numbers whose sums are exact.
        unequal = np.isinf(bands.upper - bands.lower) & (excess > 0)
        tight = (steps.tries == 1) & (distances < _ROUNDING_DISTANCE) & unequal.any(axis=1)
        ends = np.where(tight[:, None] & ~optimises, cube.on_grid(x), cube.placed(sqp.u, x))
        return PlannedSteps(ends, values, sqp.values, sqp.norms, sqp.work)

    def inside(self, starts: Population, length: float) -> tuple[FloatArray, float]:
        """Nearby decision vectors, and a probe length, with which all probes are feasible."""
        surrogate, bands, cube = self._surrogate, self._bands, self._cube
        u, aims = cube.of(starts.variables), np.full(starts.objectives.shape, np.inf)
        steepest = np.abs(surrogate.jacobians(u)).max(axis=2)
        room = np.where(bands.narrow, np.inf, (bands.upper - bands.lower) / 2 + bands.tolerance)
        length = float(min(length / 10, (room / steepest).min() / 3))
        free = np.tile(~cube.whole, (len(u), 1))
        margins = 3 * length * steepest
        values = bands.values(starts)
        distances = np.fmax(
            (bands.outside(values) + margins) / np.where(steepest, steepest, np.inf), 0
        )
        radii = np.minimum(_REACH * (distances.max(axis=1) + length), 1)
        requests = StepRequests(u, values, aims, radii, margins, free)
        return cube.placed(self._solved(requests).u, starts.variables), length

    def _limits(self) -> FloatArray:
        """(m,): the worst allowed value of each objective, in minimised signs."""
        spec, limits = self._algorithm.spec, self._algorithm.limits
        given = np.array([limits.get(name, np.nan) for name in spec.objective_names])
        return np.where(np.isnan(given), np.inf, given * spec.signs)

    def _solved(self, requests: StepRequests) -> SurrogateSqp:
        archive, rng = self._archive, self._algorithm.rng
        sqp = SurrogateSqp(self._cube, self._bands, self._surrogate, requests, archive.scale, rng)
        sqp.solve(self._limits(), PRECISION * archive.spacing)
        return sqp
