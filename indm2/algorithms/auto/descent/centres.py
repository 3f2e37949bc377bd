"""Where descent puts its next stencils, and with what probe lengths."""

import math

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.descent.stencil import QuadraticModel
from indm2.algorithms.auto.pareto_set import ParetoSetModel
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels import in_place
from indm2.kernels.distances import farthest_first
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful

# Probe lengths, in shares of a variable's range. Long probes see past noise and small ripples, and
# short ones give exact derivatives. On a rugged problem the largest shrinks by up to this share.
_FIRST_RADIUS, _LEAST_RADIUS, _LARGEST_RADIUS, _RUGGED_SHRINKAGE = 0.06, 1e-4, 0.25, 0.8
# The next probes are twice as long as the last step, and at least this share of the last ones.
_LEAST_SHRINKAGE = 1 / 6
# Across a kink, the measured curvature depends on the probes' length, and long probes do best. If
# its logarithm varies from centre to centre by less than the first of these, the function is
# smooth, and probes get this share of their length. From the second on they have all of it.
_SMOOTH, _KINKED, _SMOOTH_SHARE, _VARIATION_LEARNING_RATE = 0.25, 0.4, 0.2, 0.05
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
_JITTER = 0.3  # of the weights, so that the same places are not taken after every change
_REMEMBERED_VISITS = 64


class StencilCentres(Stateful):
    """Continues descents that are going fast, and spreads new ones over the front and beyond it.

    Attributes:
        unfinished, radii: Decision vectors that are still descending, and their probe lengths.
        visited: Recent centres.
        radius: The probe length for a new centre.
        curvature: The mean second derivative of the unit objectives at the last centre.
        variation: How much its logarithm has lately changed from one centre to the next.
    """

    remembered = ("unfinished", "radii", "visited", "radius", "curvature", "variation")

    def __init__(
        self, spec: ProblemSpec, archive: Archive, model: ParetoSetModel, rng: np.random.Generator
    ) -> None:
        self._spec = spec
        self._archive = archive
        self._model = model
        self._rng = rng
        self._rates = 1 / np.maximum(spec.span, 1e-300)
        self.curvature, self.variation = 1.0, _KINKED
        self.restart()

    def restart(self) -> None:
        self.unfinished: FloatArray = np.empty((0, self._spec.n_variables))
        self.visited = self.unfinished
        self.radii: tuple[float, ...] = ()
        self.radius = _FIRST_RADIUS

    def choose(self, count: int) -> tuple[FloatArray, FloatArray]:
        """At most `count` decision vectors, and a probe length for each."""
        first, second, *draws = self._rng.random(2 + count).tolist()
        kept = min(len(self.unfinished), int(count * _UNFINISHED_SHARE + first))
        misses = self._model.near_misses.take(int((count - kept) * _NEAR_MISS_SHARE + second))
        x = np.concatenate((self.unfinished[:kept], misses, self._new(count - kept - len(misses))))
        radii = [
            *self.radii[:kept],
            *(self.radius * 2 ** (2 * u - 1) for u in draws[kept : len(x)]),
        ]
        self.unfinished, self.radii = self.unfinished[kept:], self.radii[kept:]
        # Probes should stay within one basin, and must rise above the noise.
        noise, ruggedness = self._model.noise, self._model.ruggedness
        longest = _LARGEST_RADIUS * (1 - _RUGGED_SHRINKAGE * ruggedness)
        shortest = min(_NOISE_MARGIN * math.sqrt(noise / self.curvature), _LARGEST_RADIUS)
        smoothness = min(max((_KINKED - self.variation) / (_KINKED - _SMOOTH), 0.0), 1.0)
        share = _SMOOTH_SHARE ** (smoothness * (1 - ruggedness))
        return x, np.array([max(_LEAST_RADIUS, shortest, share * min(longest, r)) for r in radii])

    def note_model(self, quadratic: QuadraticModel, held: BoolArray) -> None:
        model, diagonal = self._model, quadratic.hessian_diagonal.compress(~held, 1)
        model.noise += _NOISE_LEARNING_RATE * (min(quadratic.noise, _MOST_NOISE) - model.noise)
        for total in np.add.reduce(np.abs(diagonal), (1, 2)).tolist():
            if 1e-12 < total < math.inf:
                last, self.curvature = self.curvature, total * len(diagonal) / diagonal.size
                change = min(abs(math.log(self.curvature / last)), 1.0)
                self.variation += _VARIATION_LEARNING_RATE * (change - self.variation)

    def note_steps(
        self, starts: FloatArray, ends: FloatArray, radii: FloatArray, gains: list[float]
    ) -> None:
        """The next probes should reach about as far as the minimum may still be."""
        strides = np.maximum.reduce(np.abs(ends - starts) * self._rates, 1).tolist()
        pairs = zip(strides, radii.tolist(), strict=True)
        lengths = [max(2 * stride, _LEAST_SHRINKAGE * radius) for stride, radius in pairs]
        self.radius = math.prod(lengths) ** (1 / len(lengths))
        if not self.radius > 3 * _LEAST_RADIUS:  # nothing is left to find at this scale
            self.radius = _FIRST_RADIUS
        rows = [row for row, gain in enumerate(gains) if gain > _UNFINISHED_GAIN]
        rows.sort(key=gains.__getitem__, reverse=True)
        self.unfinished, self.radii = ends.take(rows, 0), tuple(lengths[row] for row in rows)

    def _new(self, count: int) -> FloatArray:
        """Members far from recent centres, or modelled solutions where the front has none.

        A piece of the front may be missing only because nothing there is refined enough.
        """
        archive, model, positions = self._archive, self._model, self._model.position_variables
        if not count or not len(positions):
            return archive.members.variables[:count]
        x, front = archive.members.variables, archive.unit_front[: archive.size]
        if model.ready:
            x = np.concatenate((x, model.anywhere(_RANDOM_CANDIDATES, self._rng)))
        weights, clearance = self._rng.random(len(x)), np.empty(len(x))
        _weigh(front, archive.importance, len(model.training) >= 3, weights)
        places = (x * self._rates).take(positions, 1)
        training = archive.unit(model.training.objectives)
        _measure_clearance(places, self.visited, positions, self._rates, front, training, clearance)
        rows = farthest_first(places, count, weights, clearance)
        x = x.take(rows, 0)
        self.visited = np.concatenate((self.visited, x))[-_REMEMBERED_VISITS:]
        if model.ready and model.pending_gain > _OUTDATING_GAIN:
            return model.project(x)
        if model.ready and max(rows.tolist()) >= len(front):
            return np.where(rows[:, None] < len(front), x, model.project(x))
        return x


@in_place
def _weigh(front: FloatArray, importance: FloatArray, ends: bool, weights: FloatArray) -> None:
    """Turns uniform draws into the weights of the front's rows, and of the other candidates."""
    least = np.inf
    for row in range(len(importance)):
        least = min(least, importance[row])
    for row in range(len(weights)):
        weight = importance[row] if row < len(front) else _RANDOM_WEIGHT * least
        weights[row] = weight * (1 - _JITTER * weights[row])
    for k in range(front.shape[1] if ends else 0):
        end = 0
        for row in range(len(front)):
            end = row if front[row, k] < front[end, k] else end
        weights[end] *= _END_WEIGHT


@in_place
def _measure_clearance(
    places: FloatArray,
    visited: FloatArray,
    positions: IntArray,
    rates: FloatArray,
    front: FloatArray,
    training: FloatArray,
    clearance: FloatArray,
) -> None:
    """How far each place is from those `visited`, and on the front from `training`."""
    for row in range(len(places)):
        nearest = 1e6
        for other in range(len(visited)):
            square = 0.0
            for k, j in enumerate(positions):
                square += (places[row, k] - visited[other, j] * rates[j]) ** 2
            nearest = square if square < nearest else nearest
        clearance[row], nearest = np.sqrt(nearest), 1e6
        if row < len(front) and len(training):
            for other in range(len(training)):
                square = 0.0
                for k in range(front.shape[1]):
                    square += (front[row, k] - training[other, k]) ** 2
                nearest = square if square < nearest else nearest
            clearance[row] += _OBJECTIVE_WEIGHT * np.sqrt(nearest)
