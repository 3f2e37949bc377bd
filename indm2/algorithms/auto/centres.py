"""Where descent stencils next, and with what probe lengths."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.local_model import LocalModel
from indm2.algorithms.auto.near_misses import NearMisses
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.distances import farthest_first, neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful

# Probe lengths, in shares of a variable's range.
_FIRST_RADIUS, _LEAST_RADIUS, _LARGEST_RADIUS = 0.03, 1e-4, 0.25
# Gains in spacings: past the first a descent goes on, and past the second members are outdated.
_UNFINISHED_GAIN, _OUTDATING_GAIN = 3.0, 4.0
_UNFINISHED_SHARE = 0.6
_NEAR_MISS_SHARE = 0.7
_STRANGERS = 20
_STRANGER_WEIGHT, _END_WEIGHT = 0.5, 2.0

_REMEMBERED_VISITS = 64


class StencilCentres(Stateful):
    """Continues descents that are going fast, and spreads new ones over the front and beyond it.

    Attributes:
        unfinished, radii: Decision vectors that are still descending, and their probe lengths.
        visited: Recent centres, in the unit cube.
        radius: The probe length for a new centre.
        bend: The typical curvature of the unit objectives.
    """

    remembered = ("unfinished", "radii", "visited", "radius", "bend", "near_misses")

    def __init__(
        self, spec: ProblemSpec, archive: Archive, model: ParetoSetModel, rng: np.random.Generator
    ) -> None:
        self._spec = spec
        self._archive = archive
        self._model = model
        self._rng = rng
        self.near_misses = NearMisses(spec, archive)
        self.bend = 1.0
        self.restart()

    def restart(self) -> None:
        self.unfinished: FloatArray = np.empty((0, self._spec.n_variables))
        self.visited = self.unfinished
        self.near_misses.restart()
        self.radii: FloatArray = np.empty(0)
        self.radius = _FIRST_RADIUS

    def choose(self, count: int) -> tuple[FloatArray, FloatArray]:
        """At most `count` decision vectors, and a probe length for each."""
        kept = min(len(self.unfinished), int(count * _UNFINISHED_SHARE + self._rng.random()))
        misses = self.near_misses.take(int((count - kept) * _NEAR_MISS_SHARE + self._rng.random()))
        x = np.concatenate((self.unfinished[:kept], misses, self._new(count - kept - len(misses))))
        fresh = self.radius * 2 ** self._rng.uniform(-1, 1, len(x) - kept)
        radii = np.concatenate((self.radii[:kept], fresh))
        self.unfinished, self.radii = self.unfinished[kept:], self.radii[kept:]
        # Probes should stay within one basin, and must rise above the noise.
        radii = np.fmin(radii, _LARGEST_RADIUS * (1 - 0.8 * self._model.ruggedness))
        audible = 5 * np.sqrt(self._model.noise / self.bend)
        return x, np.fmax(radii, audible).clip(_LEAST_RADIUS, _LARGEST_RADIUS)

    def note_model(self, local: LocalModel, held: BoolArray) -> None:
        self._model.noise += 0.3 * (min(local.quadratic.noise, 0.1) - self._model.noise)
        curvature = local.quadratic.hessian_diagonal[:, ~held, : self._spec.n_objectives]
        if curvature.size:
            self.bend = float(np.fmax(np.abs(curvature).mean(), 1e-12))

    def note_steps(
        self, starts: FloatArray, ends: FloatArray, radii: FloatArray, gains: FloatArray
    ) -> None:
        """The next probes should reach about as far as the minimum may still be."""
        strides = np.abs(self._spec.to_unit(ends) - self._spec.to_unit(starts)).max(axis=1)
        radii = np.maximum(2 * strides, radii / 6)
        self.radius = float(np.exp(np.log(radii).mean()))
        if not self.radius > 3 * _LEAST_RADIUS:  # nothing is left to find at this scale
            self.radius = _FIRST_RADIUS
        rows = (-gains).argsort(kind="stable")[: np.count_nonzero(gains > _UNFINISHED_GAIN)]
        self.unfinished, self.radii = ends[rows], radii[rows]

    def _new(self, count: int) -> FloatArray:
        """Members far from recent centres, or sketched solutions where the front has none.

        A piece of the front may be missing only because nothing there is refined enough.
        """
        archive, spec, model, rng = self._archive, self._spec, self._model, self._rng
        x, position_variables = archive.members.variables, model.position_variables
        if not count or not len(position_variables):
            return x[:count]
        if model.ready:
            x = np.concatenate((x, model.anywhere(_STRANGERS, rng)))
        leading = min(len(archive.front), archive.size)
        weights = np.full(len(x), _STRANGER_WEIGHT * archive.importance.min())
        weights[:leading] = archive.importance[:leading]
        places, clearance = spec.to_unit(x)[:, position_variables], np.full(len(x), 1e3)
        if len(self.visited):
            clearance = neighbours(self.visited[:, position_variables], places, 1)[1][:, 0]
        if (
            model.ready
        ):  # a long stretch of the front may lie in a short one of the position_variables
            unit = archive.unit(archive.front.objectives[:leading])
            training = archive.unit(model.training.objectives)
            clearance[:leading] += 0.3 * neighbours(training, unit, 1)[1][:, 0]
        if len(model.training) >= 3:  # the middle is known; a stencil at an end extends the front
            weights[archive.front.objectives[:leading].argmin(axis=0)] *= _END_WEIGHT
        rows = farthest_first(places, count, weights * rng.uniform(0.7, 1, len(x)), clearance)
        x, outdated = x[rows], (rows >= leading) | (model.pending_gain > _OUTDATING_GAIN)
        if model.ready and outdated.any():
            x[outdated] = model.project(x[outdated])
        self.visited = np.concatenate((self.visited, spec.to_unit(x)))[-_REMEMBERED_VISITS:]
        return x
