"""A model of the whole Pareto set, fitted to the few solutions that descent has refined."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.near_misses import NearMisses
from indm2.algorithms.auto.position_metric import improved_metric
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels import in_place, kernel
from indm2.kernels.algebra import matern
from indm2.kernels.distances import column_extremes, leads
from indm2.kernels.ranking import blend
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.regression import covariances, kriging, local_linear
from indm2.search.state import Stateful

# A fit costs the cube of this. Fewer follow a winding set less closely.
_MOST_TRAINING = 36
# How far behind the front a training solution may lie, in spacings and in multiples of the noise.
_MOST_LAG, _MOST_NOISY_LAG = 0.1, 4.0
_GAIN_OF_BETTER_BASIN = 8.0  # in spacings: enough to put projection first
# The Gaussian processes to choose from: a length in shares of the positions' extent, and a nugget.
_LENGTHS = np.array([2.0, 2.0, 2.0, 0.6, 0.6, 0.2])
_NUGGETS = np.array([1e-7, 1e-3, 1.0, 1e-6, 1e-2, 1e-4])
# Leaving a solution out doubles the gap around it, which overstates the error of a smooth fit far
# more than that of the rough prior. So the prior is used only if it seems this many times as good.
_PRIOR_HANDICAP = 4.0
_SOLUTIONS_PER_AXIS = 6  # a sparser prior shows no slopes to learn a metric from
_METRIC_PERIOD = 4  # the first so many priors improve the metric, and then one in so many
# Random positions reach this far beyond the bounds and are clipped, since fronts end on bounds.
_BEYOND = 0.1
# A faster rate follows a position variable that changes sooner, and a chance conflict too.
_CONFLICT_LEARNING_RATE, _LEAST_CONFLICT = 0.6, 1e-3
# Beside a steep variable, a conflict below this share of its slope means nothing.
_FAINT = 0.01
_FIRST_RUGGEDNESS = 0.3  # before anything is known; only evidence raises it beyond that


class ParetoSetModel(Stateful):
    """Gives the distance variables as a function of the m - 1 position variables.

    Those say how far behind the front a solution is, and these where along it (Huband et al.
    2006). The function is a prior, the set's earlier shape, plus a Gaussian process that takes it
    through the training solutions.

    Attributes:
        continuous: (n,), whether each variable is one of `spec.ordered`.
        conflict: For each variable, how much it has lately set objectives against each other.
        position_variables: The variables in most conflict.
        training: The refined solutions, the newest last.
        better_basin: A solution in a better basin than those, once one is found.
        pending_gain: What descent has gained and the front has not yet been given, in spacings.
        prior: The members' variables, in the unit cube, as they were a while ago.
        renewals: How many priors there have been.
        metric: What the position variables are multiplied by, before distances are taken.
        fit: The Gaussian process, once it is fitted to the present training solutions.
        noise: How much unit objectives vary at one point.
        ruggedness: From 0 to 1, how usual several local minima are along a variable.
        near_misses: Where the model has not been exact enough.
    """

    remembered = (
        *("conflict", "position_variables", "training", "better_basin", "pending_gain"),
        *("prior", "renewals", "metric", "fit", "noise", "ruggedness", "near_misses"),
    )

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._spec = spec
        self._archive = archive
        self.continuous = np.zeros(spec.n_variables, np.bool_)
        self.continuous[spec.ordered] = True
        self.conflict: FloatArray = np.zeros(spec.n_variables)
        self.position_variables: IntArray = np.arange(0)
        self.training = self.better_basin = spec.no_solutions()
        self.pending_gain = 0.0
        self.prior: FloatArray = np.empty((0, spec.n_variables))
        self.metric: FloatArray = np.eye(0)
        self.renewals = 0
        self.fit: dict[str, FloatArray] | None = None
        self.noise = 0.0
        self.ruggedness = _FIRST_RUGGEDNESS
        self.near_misses = NearMisses(spec, archive)

    @property
    def ready(self) -> bool:
        return len(self.training) > 0 and len(self.position_variables) > 0

    @property
    def is_rugged(self) -> bool:
        return self.ruggedness > _FIRST_RUGGEDNESS

    @property
    def distance_variables(self) -> BoolArray:
        """(n,): the continuous ones that are not position variables."""
        free = self.continuous.copy()
        free.put(self.position_variables, False)
        return free

    def restart(self) -> None:
        self.training, self.pending_gain = self._spec.no_solutions(), 0.0
        self.near_misses.restart()
        self.renew_prior()

    def renew_prior(self) -> None:
        self.prior, self.fit = self._spec.to_unit(self._archive.members.variables), None
        self.renewals += 1
        if self.renewals < _METRIC_PERIOD or not self.renewals % _METRIC_PERIOD:
            self._improve_metric()

    def enter_better_basin(self) -> None:
        self.training, self.better_basin = self.better_basin, self._spec.no_solutions()
        self.pending_gain, self.fit = _GAIN_OF_BETTER_BASIN, None
        self.near_misses.restart()

    def note_conflicts(self, block: IntArray, gradient: FloatArray) -> None:
        """Take in the objectives' gradients (A, b, m) by the variables `block`."""
        self.conflict = self.conflict.copy()
        _update_conflicts(self.conflict, block, gradient)
        most = (-self.conflict).argsort(kind="stable")[: self._spec.n_objectives - 1].tolist()
        positions = sorted(j for j in most if self.conflict[j] > _LEAST_CONFLICT)
        if positions != self.position_variables.tolist():
            self.position_variables, self.fit = np.array(positions, dtype=np.int64), None
            self.metric = np.eye(len(positions))
            self._improve_metric()

    def add(self, refined: Population, gain: float) -> None:
        """Take in new training solutions, and drop those that were refined again or left behind."""
        archive, training = self._archive, self.training + refined
        if np.count_nonzero(training.violation):
            training = training.where(training.violation == training.violation.min())
        unit = archive.unit(training.objectives)
        if not archive.front.violation[0]:
            unit = np.concatenate((unit, archive.unit_front))
        blend(unit, 1e-3, 0.0)  # so that a tie does not hide a lag
        tolerance = _MOST_LAG * archive.spacing + _MOST_NOISY_LAG * self.noise
        places = self._spec.to_unit(training.variables).take(self.position_variables, 1)
        kept = np.empty(len(training), np.bool_)
        _mark_current(places, leads(unit, unit[: len(training)]), tolerance, kept)
        if np.count_nonzero(kept) < len(training) or len(training) > _MOST_TRAINING:
            training = training.take(kept.nonzero()[0][-_MOST_TRAINING:])
        self.training = training
        self.pending_gain, self.fit = max(self.pending_gain, gain), None

    def places(self, x: FloatArray) -> FloatArray:
        """The position variables of decision vectors, in the metric."""
        return self._placed(self._spec.to_unit(x))

    def project(self, x: FloatArray) -> FloatArray:
        """These decision vectors with their distance variables from the model."""
        spec, places = self._spec, self.places(x)
        self.fit = fit = self.fit or self._fitted()
        if fit["uses_prior"]:
            unit = local_linear(self._placed(self.prior), self.prior, places)
        else:
            unit = np.zeros(x.shape)
        process = fit["extent"], fit["places"], fit["length"], fit["mean"], fit["coefficients"]
        _add_process(places, *process, unit)
        if len(self.training) < 3:
            # So few cannot tell whether the prior helps, so some rows do without.
            unit[1::3] = spec.to_unit(self.training.variables[-1:])
        projected = x.copy()
        _fill_in(unit, self.distance_variables, *spec.writable_bounds, projected)
        return self._rounded(projected)

    def anywhere(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Solutions of the front, with random values for their position variables."""
        front, positions = self._archive.front.variables, self.position_variables
        x = front.take((rng.random(count) * len(front)).astype(np.int64), 0)
        unit = rng.random(x.shape) * (1 + 2 * _BEYOND) - _BEYOND
        drawn = np.zeros(x.shape[1], np.bool_)
        drawn.put(positions, True)
        _fill_in(unit, drawn, *self._spec.writable_bounds, x)
        return self._rounded(x)

    def _placed(self, unit: FloatArray) -> FloatArray:
        places = unit.take(self.position_variables, 1)
        return np.einsum("kd,de->ke", places, self.metric) if len(self.metric) > 1 else places

    @property
    def _learns_metric(self) -> bool:
        return len(self.metric) > 1 and len(self.prior) >= _SOLUTIONS_PER_AXIS ** len(self.metric)

    def _improve_metric(self) -> None:
        if self._learns_metric:
            positions = self.prior.take(self.position_variables, 1)
            values = self.prior.compress(self.distance_variables, 1)
            self.metric = improved_metric(self.metric, positions, values)

    def _rounded(self, x: FloatArray) -> FloatArray:
        if len(integers := self._spec.integers):
            x[:, integers] = np.rint(x[:, integers])
        return x

    def _fitted(self) -> dict[str, FloatArray]:
        """The process with the least leave-one-out error, with or without the prior."""
        positions, unit = self.position_variables, self._spec.to_unit(self.training.variables)
        known, places = self._placed(self.prior), self._placed(unit)
        targets = np.array((unit - local_linear(known, self.prior, places), unit))
        for position in positions.tolist():
            targets[:, :, position] = 0
        extremes = column_extremes(np.concatenate((known, places)))
        extent = extremes[1] - extremes[0] + 1e-9
        if self._learns_metric:
            extent[:] = max(extent.tolist())
        places /= extent
        precision, mean = kriging(covariances(places, places, _LENGTHS), _NUGGETS)
        target, process, coefficients = _cross_validate(precision, targets)
        return {
            "extent": extent,
            "places": places,
            "length": _LENGTHS[process : process + 1],
            "mean": np.einsum("a,an->n", mean[process], targets[target]),
            "coefficients": coefficients,
            "uses_prior": np.array(target == 0),
        }


@kernel
def _update_conflicts(conflict: FloatArray, block: IntArray, gradient: FloatArray) -> None:
    """A variable's conflict is the lesser of the steepest rise and fall that it brings about."""
    count, b, m = gradient.shape
    measured, opposed, largest = np.zeros(b), np.empty(b), 0.0
    for a in range(count):
        strongest = 1e-300
        for j in range(b):
            rise = fall = 0.0
            for k in range(m):
                rise, fall = max(rise, gradient[a, j, k]), max(fall, -gradient[a, j, k])
            opposed[j] = min(rise, fall)
            strongest = max(strongest, opposed[j], _FAINT * max(rise, fall))
        for j in range(b if strongest < np.inf else 0):
            measured[j] += opposed[j] / strongest / count
            largest = max(largest, measured[j])
    for j in range(b):
        conflict[block[j]] += _CONFLICT_LEARNING_RATE * largest * (measured[j] - conflict[block[j]])


@in_place
def _mark_current(places: FloatArray, leads: FloatArray, tolerance: float, kept: BoolArray) -> None:
    """Those that lag no more than the `tolerance` behind the best, and are last at their place."""
    best = -np.inf
    for row in range(len(leads)):
        best = max(best, leads[row])
    for row in range(len(leads)):
        kept[row] = leads[row] >= best - tolerance
    for row in range(len(places)):
        for later in range(row + 1, len(places)):
            same = kept[later]
            for k in range(places.shape[1]):
                same &= abs(places[row, k] - places[later, k]) < 1e-7
            kept[row] &= not same


@in_place
def _add_process(
    places: FloatArray,
    extent: FloatArray,
    known: FloatArray,
    length: FloatArray,
    mean: FloatArray,
    coefficients: FloatArray,
    unit: FloatArray,
) -> None:
    """Adds the Gaussian process's estimate at each place to that row of `unit`."""
    for row in range(len(unit)):
        for j in range(len(mean)):
            unit[row, j] += mean[j]
        for a in range(len(known)):
            square = 0.0
            for k in range(len(extent)):
                square += (places[row, k] / extent[k] - known[a, k]) ** 2
            covariance = matern(square, length[0])
            for j in range(len(mean)):
                unit[row, j] += covariance * coefficients[a, j]


@in_place
def _fill_in(
    unit: FloatArray, chosen: BoolArray, lower: FloatArray, upper: FloatArray, x: FloatArray
) -> None:
    """Gives the `chosen` columns of `x` the values of `unit`, mapped into the bounds."""
    for j in range(len(chosen)):
        for row in range(len(x) if chosen[j] else 0):
            value = lower[j] + max(unit[row, j], 0.0) * (upper[j] - lower[j])
            x[row, j] = min(value, upper[j])


@kernel
def _cross_validate(precision: FloatArray, targets: FloatArray) -> tuple[int, int, FloatArray]:
    """The target and process with the least sum of leave-one-out distances, and their P y."""
    count, n = targets.shape[1:]
    best, least, chosen = (0, 0), np.inf, np.zeros((count, n))
    for target in range(len(targets)):
        for process in range(len(precision)):
            coefficients, error = np.zeros((count, n)), 0.0
            for a in range(count):
                square = 0.0
                for other in range(count):
                    for j in range(n):
                        coefficients[a, j] += (
                            precision[process, a, other] * targets[target, other, j]
                        )
                for j in range(n):
                    square += coefficients[a, j] ** 2
                error += np.sqrt(square) / abs(precision[process, a, a])
            error *= 1.0 if target else _PRIOR_HANDICAP
            if error < least and count > 1:
                best, least, chosen = (target, process), error, coefficients
    return best[0], best[1], chosen
