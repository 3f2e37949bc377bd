"""Where descent puts its next stencils, and with what probe lengths."""

import math

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.descent.near_misses import NearMisses
from indm2.algorithms.auto.descent.stencil import QuadraticModel
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.distances import farthest_first, nearest_distances
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful

# Probe lengths, in shares of a variable's range. Long probes see past noise and small ripples, and
# short ones give exact derivatives. On a rugged problem the largest shrinks by up to this share.
_FIRST_RADIUS, _LEAST_RADIUS, _LARGEST_RADIUS, _RUGGED_SHRINKAGE = 0.06, 1e-4, 0.25, 0.8
# The next probes are twice as long as the last step, and at least this share of the last ones.
_LEAST_SHRINKAGE = 1 / 6
# A probe's second-order rise should be the square of this times the noise.
_NOISE_MARGIN = 5.0
_NOISE_LEARNING_RATE, _MOST_NOISE = 0.3, 0.1
# Gains in spacings: past the first a descent goes on, and past the second members are outdated.
_UNFINISHED_GAIN, _OUTDATING_GAIN = 3.0, 4.0
# The shares of the centres for unfinished descents, and of the rest for near misses.
_UNFINISHED_SHARE, _NEAR_MISS_SHARE = 0.6, 0.7
# Candidates at random positions may find a missing piece of the front, but mostly lie in true gaps.
_RANDOM_CANDIDATES, _RANDOM_WEIGHT = 20, 0.5
# An end of the front may extend it. A long stretch of the front may lie in a short one of the
# position variables, so distance in the objectives counts too.
_END_WEIGHT, _OBJECTIVE_WEIGHT = 2.0, 0.3
_REMEMBERED_VISITS = 64


class StencilCentres(Stateful):
    """Continues descents that are going fast, and spreads new ones over the front and beyond it.

    Attributes:
        unfinished, radii: Decision vectors that are still descending, and their probe lengths.
        visited: Recent centres, in the unit cube.
        radius: The probe length for a new centre.
        curvature: The typical second derivative of the unit objectives, if they are noisy.
    """

    remembered = ("unfinished", "radii", "visited", "radius", "curvature", "near_misses")

    def __init__(
        self, spec: ProblemSpec, archive: Archive, model: ParetoSetModel, rng: np.random.Generator
    ) -> None:
        self._spec = spec
        self._archive = archive
        self._model = model
        self._rng = rng
        self.near_misses = NearMisses(spec, archive)
        self.curvature = 1.0
        self.restart()

    def restart(self) -> None:
        self.unfinished: FloatArray = np.empty((0, self._spec.n_variables))
        self.visited = self.unfinished
        self.near_misses.restart()
        self.radii: tuple[float, ...] = ()
        self.radius = _FIRST_RADIUS

    def choose(self, count: int) -> tuple[FloatArray, FloatArray]:
        """At most `count` decision vectors, and a probe length for each."""
        first, second, *draws = self._rng.random(2 + count).tolist()
        kept = min(len(self.unfinished), int(count * _UNFINISHED_SHARE + first))
        misses = self.near_misses.take(int((count - kept) * _NEAR_MISS_SHARE + second))
        x = np.concatenate((self.unfinished[:kept], misses, self._new(count - kept - len(misses))))
        radii = [
            *self.radii[:kept],
            *(self.radius * 2 ** (2 * u - 1) for u in draws[kept : len(x)]),
        ]
        self.unfinished, self.radii = self.unfinished[kept:], self.radii[kept:]
        # Probes should stay within one basin, and must rise above the noise.
        longest = _LARGEST_RADIUS * (1 - _RUGGED_SHRINKAGE * self._model.ruggedness)
        shortest = min(
            _NOISE_MARGIN * math.sqrt(self._model.noise / self.curvature), _LARGEST_RADIUS
        )
        return x, np.array([max(_LEAST_RADIUS, shortest, min(longest, radius)) for radius in radii])

    def note_model(self, quadratic: QuadraticModel, held: BoolArray) -> None:
        model = self._model
        model.noise += _NOISE_LEARNING_RATE * (min(quadratic.noise, _MOST_NOISE) - model.noise)
        if model.noise > _LEAST_RADIUS**3 and not held.all():
            self.curvature = float(
                np.fmax(np.abs(quadratic.hessian_diagonal[:, ~held]).mean(), 1e-12)
            )

    def note_steps(
        self, starts: FloatArray, ends: FloatArray, radii: FloatArray, gains: list[float]
    ) -> None:
        """The next probes should reach about as far as the minimum may still be."""
        strides = np.abs(self._spec.to_unit(ends) - self._spec.to_unit(starts)).max(axis=1)
        lengths: list[float] = np.maximum(2 * strides, _LEAST_SHRINKAGE * radii).tolist()
        self.radius = math.prod(lengths) ** (1 / len(lengths))
        if not self.radius > 3 * _LEAST_RADIUS:  # nothing is left to find at this scale
            self.radius = _FIRST_RADIUS
        rows = [row for row, gain in enumerate(gains) if gain > _UNFINISHED_GAIN]
        rows.sort(key=gains.__getitem__, reverse=True)
        self.unfinished, self.radii = ends[rows], tuple(lengths[row] for row in rows)

    def _new(self, count: int) -> FloatArray:
        """Members far from recent centres, or modelled solutions where the front has none.

        A piece of the front may be missing only because nothing there is refined enough.
        """
        archive, model, rng = self._archive, self._model, self._rng
        x, positions = self._archive.members.variables, model.position_variables
        if not count or not len(positions):
            return x[:count]
        if model.ready:
            x = np.concatenate((x, model.anywhere(_RANDOM_CANDIDATES, rng)))
        front = archive.unit_front[: archive.size]
        weights = rng.uniform(0.7, 1, len(x))
        weights[: len(front)] *= archive.importance[: len(front)]
        weights[len(front) :] *= _RANDOM_WEIGHT * archive.importance.min()
        unit = self._spec.to_unit(x)
        places = unit.take(positions, 1)
        clearance = nearest_distances(self.visited.take(positions, 1), places, 1e3)
        if model.ready:
            training = archive.unit(model.training.objectives)
            clearance[: len(front)] += _OBJECTIVE_WEIGHT * nearest_distances(training, front)
        if len(model.training) >= 3:  # the middle is known
            weights[front.argmin(axis=0)] *= _END_WEIGHT
        rows = farthest_first(places, count, weights, clearance)
        self.visited = np.concatenate((self.visited, unit.take(rows, 0)))[-_REMEMBERED_VISITS:]
        x, outdated = x.take(rows, 0), (rows >= len(front)) | (model.pending_gain > _OUTDATING_GAIN)
        if model.ready and outdated.any():
            x[outdated] = model.project(x[outdated])
        return x
