"""Where the surrogate holds, and how far from there a step may go."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.steps import PendingSteps, PlannedSteps
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import BoolArray, FloatArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# The surrogate holds where it misses an objective by less than PRECISION spacings, and a
# constraint by less than a distance in the unit cube. Smaller values cost more sites.
PRECISION, _DISTANCE_PRECISION = 0.03, 1e-3
# A step may miss by this share of its change in the objectives, and leave the constraints by this
# share of its length. Longer steps advance further, but their corrections fail more often.
_OBJECTIVE_ERROR, _CONSTRAINT_ERROR = 0.3, 0.1
# Each step's radius is the common one times up to this factor or its inverse. At the full radius
# all steps may therefore cross the whole cube.
_SPREAD = 3.0
_LEAST_RADIUS, FULL_RADIUS = 1e-4, _SPREAD


class TrustRegion(Stateful):
    """One radius for all steps (Conn et al. 2000), which outlasts changes."""

    remembered = ("radius",)

    def __init__(
        self,
        archive: Archive,
        model: ParetoSetModel,
        cube: UnitCube,
        bands: ConstraintBands,
        surrogate: Surrogate,
    ) -> None:
        self._archive = archive
        self._model = model
        self._cube = cube
        self._bands = bands
        self._surrogate = surrogate
        self.radius = FULL_RADIUS

    def radii(self, count: int, rng: np.random.Generator) -> FloatArray:
        return self.radius * _SPREAD ** rng.uniform(-1, 1, count)

    def mispredicted(self, solutions: Population) -> BoolArray:
        """(k, K): the functions for which the surrogate does not hold at these solutions."""
        surrogate, bands, scale = self._surrogate, self._bands, self._archive.scale
        values, u, m = bands.values(solutions), self._cube.of(solutions.variables), len(scale)
        if not len(surrogate.sites):
            return np.ones(values.shape, np.bool_)
        predicted, slopes = surrogate.predict(u, surrogate.nearest(u))
        allowed = _DISTANCE_PRECISION * surrogate.norms(slopes)
        # A front that is still a speck has no scale to speak of.
        objectives = np.maximum(scale * self._tolerance, 1e-3 * allowed[:, :m])
        allowed = np.maximum(allowed + 2 * bands.slack * bands.folded, -0.1 * bands.outside(values))
        allowed[:, :m] = objectives
        return np.asarray(np.abs(bands.unfolded(values, predicted) - predicted) > allowed)

    def judge(
        self, steps: PendingSteps, planned: PlannedSteps, values: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each step's error as a multiple of what is allowed, and the length that would fit.

        The errors are of second order and the allowances of first, so that length is the step's
        own divided by the multiple. The radius moves halfway to the geometric mean of those.
        """
        bands, scale, expected = self._bands, self._archive.scale, planned.expected
        moves = self._cube.of(planned.x) - self._cube.of(steps.starts.variables)
        misses, changes = (
            (np.abs(other - expected)[:, : len(scale)] / scale).max(axis=1)
            for other in (values, planned.before)
        )
        broken = (bands.outside(values) - np.maximum(bands.outside(expected), 0)) / planned.norms
        leeway = _CONSTRAINT_ERROR * np.sqrt((moves**2).sum(axis=1)) + _DISTANCE_PRECISION
        errors = np.fmax(
            misses / (_OBJECTIVE_ERROR * changes + self._tolerance), broken.max(axis=1) / leeway
        )
        errors[np.isnan(errors)] = np.inf
        fitting = np.abs(moves).max(axis=1) / errors.clip(0.2, 4)
        telling = steps.trusted & ((errors > 1) | (fitting > self.radius))
        if telling.any():
            radius = np.exp(np.log(fitting[telling].clip(_LEAST_RADIUS)).mean())
            self.radius = float(min(np.sqrt(radius * self.radius), FULL_RADIUS))
        return errors, fitting

    @property
    def _tolerance(self) -> float:
        return PRECISION * self._archive.spacing + 3 * self._model.noise
