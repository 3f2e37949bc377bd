"""A model of the whole Pareto set, drawn through the few solutions that descent has refined."""

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.normals import Normals
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.distances import leads
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.regression import covariances, kriging, local_linear
from indm2.search.state import Stateful

_MOST_ANCHORS = 48
_MOST_LAG = 0.1  # behind the front, in spacings
_NEWS_OF_LEAP = 8.0
# The Gaussian processes to choose from: a length in shares of the pivots' extent, and a nugget.
_LENGTHS = np.array([2.0, 2.0, 2.0, 0.6, 0.6, 0.2])
_NUGGETS = np.array([1e-7, 1e-3, 1.0, 1e-6, 1e-2, 1e-4])


class Sketch(Stateful):
    """Gives every variable as a function of m - 1 pivots, which say where on the front it is.

    The function is a template plus a smooth correction that takes it through the anchors.

    Attributes:
        conflict: For each variable, how much it has lately set objectives against each other.
        pivots: The variables in most conflict.
        anchors: The refined solutions, the newest last.
        leap: A solution in a better basin than the anchors, once one is found.
        news: What the anchors have gained and the front has not yet been given, in spacings.
        template: The members' variables, in the unit cube, as they were a while ago.
        fit: The correction, once it is fitted to the present anchors.
        noise: How much unit objectives vary at one point.
        ruggedness: From 0 to 1, how usual several local minima are along a variable.
        normals: Which way the constraints lie.
    """

    remembered = (
        "conflict",
        "pivots",
        "anchors",
        "leap",
        "news",
        "template",
        "fit",
        "noise",
        "ruggedness",
        "normals",
    )

    def __init__(self, spec: ProblemSpec, archive: Archive) -> None:
        self._space = spec
        self._archive = archive
        self.conflict: FloatArray = np.zeros(spec.n_variables)
        self.pivots: IntArray = np.arange(0)
        self.anchors = self.leap = spec.no_solutions()
        self.news = 0.0
        self.template: FloatArray = np.empty((0, spec.n_variables))
        self.fit: dict[str, FloatArray] | None = None
        self.noise = 0.0
        self.ruggedness = 0.3
        self.normals = Normals(spec)

    @property
    def ready(self) -> bool:
        return len(self.anchors) > 0 and len(self.pivots) > 0

    def restart(self) -> None:
        self.anchors, self.news = self._space.no_solutions(), 0.0
        self.renew_template()

    def renew_template(self) -> None:
        self.template, self.fit = self._space.to_unit(self._archive.members.variables), None

    def follow_leap(self) -> None:
        self.anchors, self.leap = self.leap, self._space.no_solutions()
        self.news, self.fit = _NEWS_OF_LEAP, None

    def note_conflicts(self, block: IntArray, slope: FloatArray) -> None:
        """Take in the objectives' slopes (A, b, m) by the variables `block`."""
        rise, fall = slope.max(axis=2), -slope.min(axis=2)
        opposed = np.maximum(np.minimum(rise, fall), 0.0)
        # Beside a steep variable, the faint conflict of a flat one means nothing.
        strongest = np.maximum(opposed, 0.01 * np.maximum(rise, fall)).max(axis=1, keepdims=True)
        measured = np.fmax(opposed / strongest, 0.0).sum(axis=0) / len(slope)
        self.conflict = self.conflict.copy()
        self.conflict[block] += 0.6 * measured.max() * (measured - self.conflict[block])
        most = np.sort((-self.conflict).argsort(kind="stable")[: self._space.n_objectives - 1])
        pivots = most[self.conflict[most] > 1e-3]
        if pivots.tolist() != self.pivots.tolist():
            self.pivots, self.fit = pivots, None

    def add(self, refined: Population, gain: float) -> None:
        """Take in new anchors, and drop those that were refined again or left behind."""
        anchors = self.anchors + refined
        anchors = anchors.where(anchors.violation == anchors.violation.min())
        lags = self._lags(anchors)
        tolerance = _MOST_LAG * self._archive.spacing + 4 * self.noise
        rows = np.flatnonzero(lags <= lags.min() + tolerance)
        places = self._space.to_unit(anchors.variables[rows])[:, self.pivots]
        repeated = (np.abs(places[:, None] - places) < 1e-7).all(axis=2) & (rows[:, None] < rows)
        self.anchors = anchors.take(rows[~repeated.any(axis=1)][-_MOST_ANCHORS:])
        self.news, self.fit = max(self.news, gain), None

    def redraw(self, x: FloatArray) -> FloatArray:
        """These decision vectors with the same pivots, and all else as the sketch has it."""
        spec, pivots = self._space, self.pivots
        self.fit = fit = self.fit or self._fitted()
        places = spec.to_unit(x)[:, pivots]
        covariance = covariances(places / fit["extent"], fit["places"], fit["length"])[0]
        unit = fit["mean"] + np.einsum("qa,an->qn", covariance, fit["coefficients"])
        if fit["templated"]:
            unit += local_linear(self.template[:, pivots], self.template, places)
        if len(self.anchors) < 3:
            # So few anchors cannot tell whether the template helps, so some rows do without.
            unit[1::3] = spec.to_unit(self.anchors.variables[-1:])
        drawn = spec.from_unit(unit.clip(0, 1))
        drawn[:, pivots] = x[:, pivots]
        drawn[:, spec.integers] = np.rint(drawn[:, spec.integers])
        return drawn

    def _lags(self, anchors: Population) -> FloatArray:
        """How far each is behind the front; a tie in one objective does not hide it."""
        archive, objectives = self._archive, anchors.objectives
        if not archive.front.violation[0]:
            objectives = np.concatenate((objectives, archive.front.objectives))
        unit = archive.unit(objectives)
        unit += 1e-3 * np.einsum("km->k", unit)[:, None]
        return -leads(unit, unit[: len(anchors)])

    def _fitted(self) -> dict[str, FloatArray]:
        """The process that best predicts each anchor from the others, with or without template."""
        pivots, unit = self.pivots, self._space.to_unit(self.anchors.variables)
        known, places = self.template[:, pivots], unit[:, pivots]
        targets = np.array((unit - local_linear(known, self.template, places), unit))
        targets[:, :, pivots] = 0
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
            "templated": np.array(target == 0),
        }
