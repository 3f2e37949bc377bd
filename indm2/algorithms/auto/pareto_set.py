"""A model of the whole Pareto set, drawn through the few solutions that descent has refined."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.distances import leads
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.regression import covariances, kriging, local_linear
from indm2.search.state import Stateful

_MOST_TRAINING = 48
# Random positions reach this far beyond the bounds and are clipped, since fronts end on bounds.
_BEYOND = 0.1
_MOST_LAG = 0.1  # behind the front, in spacings
_GAIN_OF_BETTER_BASIN = 8.0
# The Gaussian processes to choose from: a length in shares of the positions' extent, and a nugget.
_LENGTHS = np.array([2.0, 2.0, 2.0, 0.6, 0.6, 0.2])
_NUGGETS = np.array([1e-7, 1e-3, 1.0, 1e-6, 1e-2, 1e-4])


class ParetoSetModel(Stateful):
    """Gives every variable as a function of the m - 1 position variables (Huband et al. 2006).

    The function is a prior plus a smooth correction that takes it through the training.

    Attributes:
        conflict: For each variable, how much it has lately set objectives against each other.
        position_variables: The variables in most conflict.
        training: The refined solutions, the newest last.
        better_basin: A solution in a better basin than the training, once one is found.
        pending_gain: What descent has gained and the front has not yet been given, in spacings.
        prior: The members' variables, in the unit cube, as they were a while ago.
        fit: The correction, once it is fitted to the present training.
        noise: How much unit objectives vary at one point.
        ruggedness: From 0 to 1, how usual several local minima are along a variable.
    """

    remembered = (
        "conflict",
        "position_variables",
        "training",
        "better_basin",
        "pending_gain",
        "prior",
        "fit",
        "noise",
        "ruggedness",
    )

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._spec = spec
        self._archive = archive
        self.continuous = np.isin(np.arange(spec.n_variables), spec.ordered)
        self.conflict: FloatArray = np.zeros(spec.n_variables)
        self.position_variables: IntArray = np.arange(0)
        self.training = self.better_basin = spec.no_solutions()
        self.pending_gain = 0.0
        self.prior: FloatArray = np.empty((0, spec.n_variables))
        self.fit: dict[str, FloatArray] | None = None
        self.noise = 0.0
        self.ruggedness = 0.3

    @property
    def ready(self) -> bool:
        return len(self.training) > 0 and len(self.position_variables) > 0

    @property
    def distance_variables(self) -> BoolArray:
        """(n,): those that can move and are not position variables."""
        free = self.continuous.copy()
        free[self.position_variables] = False
        return free

    def restart(self) -> None:
        self.training, self.pending_gain = self._spec.no_solutions(), 0.0
        self.renew_prior()

    def renew_prior(self) -> None:
        self.prior, self.fit = self._spec.to_unit(self._archive.members.variables), None

    def enter_better_basin(self) -> None:
        self.training, self.better_basin = self.better_basin, self._spec.no_solutions()
        self.pending_gain, self.fit = _GAIN_OF_BETTER_BASIN, None

    def note_conflicts(self, block: IntArray, slope: FloatArray) -> None:
        """Take in the objectives' slopes (A, b, m) by the variables `block`."""
        rise, fall = slope.max(axis=2), -slope.min(axis=2)
        opposed = np.maximum(np.minimum(rise, fall), 0.0)
        # Beside a steep variable, the faint conflict of a flat one means nothing.
        strongest = np.maximum(opposed, 0.01 * np.maximum(rise, fall)).max(axis=1, keepdims=True)
        measured = np.fmax(opposed / strongest, 0.0).sum(axis=0) / len(slope)
        self.conflict = self.conflict.copy()
        self.conflict[block] += 0.6 * measured.max() * (measured - self.conflict[block])
        most = np.sort((-self.conflict).argsort(kind="stable")[: self._spec.n_objectives - 1])
        position_variables = most[self.conflict[most] > 1e-3]
        if position_variables.tolist() != self.position_variables.tolist():
            self.position_variables, self.fit = position_variables, None

    def add(self, refined: Population, gain: float) -> None:
        """Take in new training, and drop those that were refined again or left behind."""
        training = self.training + refined
        training = training.where(training.violation == training.violation.min())
        lags = self._lags(training)
        tolerance = _MOST_LAG * self._archive.spacing + 4 * self.noise
        rows = np.flatnonzero(lags <= lags.min() + tolerance)
        places = self._spec.to_unit(training.variables[rows])[:, self.position_variables]
        repeated = (np.abs(places[:, None] - places) < 1e-7).all(axis=2) & (rows[:, None] < rows)
        self.training = training.take(rows[~repeated.any(axis=1)][-_MOST_TRAINING:])
        self.pending_gain, self.fit = max(self.pending_gain, gain), None

    def project(self, x: FloatArray) -> FloatArray:
        """These decision vectors with the same position variables, and all else from the model."""
        spec, position_variables = self._spec, self.position_variables
        self.fit = fit = self.fit or self._fitted()
        places = spec.to_unit(x)[:, position_variables]
        covariance = covariances(places / fit["extent"], fit["places"], fit["length"])[0]
        unit = fit["mean"] + np.einsum("qa,an->qn", covariance, fit["coefficients"])
        if fit["uses_prior"]:
            unit += local_linear(self.prior[:, position_variables], self.prior, places)
        if len(self.training) < 3:
            # So few training cannot tell whether the prior helps, so some rows do without.
            unit[1::3] = spec.to_unit(self.training.variables[-1:])
        drawn = spec.from_unit(unit.clip(0, 1))
        return self._rounded(np.where(self.distance_variables, drawn, x))

    def anywhere(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Solutions of the front, with random values for their position variables."""
        front, spec, positions = self._archive.front.variables, self._spec, self.position_variables
        x = front.take((rng.random(count) * len(front)).astype(np.int64), 0)
        shares = rng.uniform(-_BEYOND, 1 + _BEYOND, (count, len(positions))).clip(0, 1)
        x[:, positions] = spec.lower[positions] + shares * spec.span[positions]
        return self._rounded(x)

    def _rounded(self, x: FloatArray) -> FloatArray:
        if len(integers := self._spec.integers):
            x[:, integers] = np.rint(x[:, integers])
        return x

    def _lags(self, training: Population) -> FloatArray:
        """How far each is behind the front; a tie in one objective does not hide it."""
        archive, objectives = self._archive, training.objectives
        if not archive.front.violation[0]:
            objectives = np.concatenate((objectives, archive.front.objectives))
        unit = archive.unit(objectives)
        unit += 1e-3 * np.einsum("km->k", unit)[:, None]
        return -leads(unit, unit[: len(training)])

    def _fitted(self) -> dict[str, FloatArray]:
        """The process that best predicts each anchor from the others, with or without prior."""
        position_variables, unit = (
            self.position_variables,
            self._spec.to_unit(self.training.variables),
        )
        known, places = self.prior[:, position_variables], unit[:, position_variables]
        targets = np.array((unit - local_linear(known, self.prior, places), unit))
        targets[:, :, position_variables] = 0
        extent = np.ptp(np.concatenate((known, places)), axis=0) + 1e-9
        places = places / extent
        nuggets = _NUGGETS[:, None, None] * np.eye(len(unit))
        precision, mean = kriging(covariances(places, places, _LENGTHS) + nuggets)
        coefficients = np.einsum("hab,tbn->than", precision, targets)
        misses = np.sqrt(np.einsum("than,than->tha", coefficients, coefficients))
        errors = np.fmin((misses / np.abs(np.einsum("haa->ha", precision))).sum(axis=2), np.inf)
        target, process = divmod(int(errors.argmin()), len(_LENGTHS))
        return {
            "extent": extent,
            "places": places,
            "length": _LENGTHS[[process]],
            "mean": np.einsum("a,an->n", mean[process], targets[target]),
            "coefficients": coefficients[target, process],
            "uses_prior": np.array(target == 0),
        }
