"""Learning the objectives and constraints as sums of effects, from random probes."""

from collections.abc import Sequence

import numpy as np

from indm2.algorithms.auto.discrete.least_squares import least_squares
from indm2.algorithms.auto.discrete.terms import NO_TERMS, ModelForm
from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.discrete_fitting import effect_rows, summed_effects
from indm2.search.state import Stateful

# Errors as shares of an output's spread. Below the first is rounding. Below the second, further
# probes are likely to make the model exact.
_EXACT, _NEARLY_EXACT = 1e-6, 0.06
# The model is fitted again when the probes have grown by this factor. A smaller one saves a few
# probes and costs time.
_GROWTH = 1.3
# The latest probes, of this number, judge a fit before it learns from them.
_CHECKS = 40
# Probes for each unknown: too few to judge a form by, enough to converge, and the most.
_TOO_FEW, _ENOUGH, _TOO_MANY = 0.6, 1.25, 2.5
# So many probes cost little, and the error of a right form may not have begun to fall before.
_CHEAP_PROBES = 300
# Iterations of a fit with enough probes, and of an earlier one, which is rough anyway.
_ITERATIONS, _EARLY_ITERATIONS = 150, 8
# These bound the time of a fit, in effects looked up, and the size of a checkpoint.
_MOST_WORK, _MOST_PROBES, _MOST_NUMBERS = 100_000_000, 15_000, 2_000_000


class AdditiveModel(Stateful):
    """Fits every form to every output by least squares, and keeps the best on unseen probes.

    A fit starts from the last one, also after a change. So an output that did not change is known
    again after one batch, and a small change is followed with few probes.

    Attributes:
        probes, outputs: The evaluated probes since the last change, while more are wanted.
        effects: For each form, (effects, outputs).
        errors: (forms, outputs), the error on unseen probes as a share of the output's spread.
        spread: (outputs,), the standard deviation over the probes.
        fitted: How many probes the last fit learnt from.
        is_learning: Whether it wants more probes.
    """

    remembered = ("probes", "outputs", "effects", "errors", "spread", "fitted", "is_learning")

    def __init__(self, forms: Sequence[ModelForm]) -> None:
        self._forms = [
            form
            for form in forms
            if 0 < form.n_unknowns < min(_MOST_PROBES, _MOST_NUMBERS / max(len(form.terms), 1))
        ]
        self._unknowns = np.array([form.n_unknowns for form in self._forms])
        self.effects: tuple[FloatArray, ...] = ()
        self.restart()

    def restart(self) -> None:
        self.stop_learning()
        self.errors: FloatArray = np.ones((len(self._forms), 0))
        self.spread: FloatArray = np.empty(0)
        self.fitted = 0
        self.is_learning = bool(self._forms)

    def stop_learning(self) -> None:
        self.probes: FloatArray = np.empty((0, 0))
        self.outputs, self.is_learning = self.probes, False

    @property
    def error(self) -> FloatArray:
        """(outputs,), that of the best form."""
        return np.asarray(self.errors.min(axis=0, initial=np.inf))

    @property
    def is_exact(self) -> BoolArray:
        return self.error < _EXACT

    def add(self, probes: FloatArray, outputs: FloatArray) -> None:
        if outputs.shape[1] == self.outputs.shape[1]:
            probes = np.concatenate((self.probes, probes))
            outputs = np.concatenate((self.outputs, outputs))
        self.probes, self.outputs = probes, outputs
        if outputs.shape[1] * sum(form.n_effects for form in self._forms) > _MOST_NUMBERS:
            self.stop_learning()
        elif len(probes) - _CHECKS > _GROWTH * self.fitted + _CHECKS // 2:
            self._fit()
            is_full = len(probes) > _MOST_PROBES or probes.size > _MOST_NUMBERS
            if is_full or not self._may_prove_exact().any():
                self.stop_learning()

    def best(self, wanted: BoolArray) -> tuple[ModelForm, FloatArray]:
        """One form that holds the best one of each `wanted` output, and its effects on those."""
        chosen, form, tables = self.errors.argmin(axis=0)[wanted], NO_TERMS, []
        for index in np.unique(chosen):
            form += self._forms[index]
            tables.append(self.effects[index][:, wanted] * (chosen == index))
        return form, np.ascontiguousarray(np.concatenate(tables))

    def _fit(self) -> None:
        count, width = len(self.probes) - _CHECKS, self.outputs.shape[1]
        if not self.effects or self.effects[0].shape[1] != width:
            self.effects = tuple(np.zeros((form.n_effects, width)) for form in self._forms)
        self.errors = self.errors.copy() if self.fitted else np.ones((len(self._forms), width))
        self.spread = np.where(np.ptp(self.outputs, axis=0) > 0, self.outputs.std(axis=0), 0.0)
        effects = [table.copy() for table in self.effects]
        for index, form in enumerate(self._forms):
            if not (open_ := self._may_prove_exact()[index]).any():
                continue
            rows, targets = effect_rows(self.probes, form.terms), self.outputs[:, open_]
            wanted = _ITERATIONS if count > _ENOUGH * form.n_unknowns else _EARLY_ITERATIONS
            iterations = min(wanted, _MOST_WORK // (rows.size * targets.shape[1]))
            spread = np.where(self.spread > 0, self.spread, 1.0)[open_]
            start, tolerance = effects[index][:, open_], 0.1 * _EXACT * spread
            table = least_squares(rows[:count], targets[:count], start, tolerance, iterations)
            misses = targets[count:] - summed_effects(rows[count:], table)
            effects[index][:, open_] = table
            self.errors[index, open_] = np.fmin(misses.std(axis=0) / spread, np.inf)
        self.effects, self.fitted = tuple(effects), count

    def _may_prove_exact(self) -> BoolArray:
        """(forms, outputs), for the outputs that no form has explained yet.

        If a form is right, k random probes leave about 1 - k / unknowns of the variance.
        The bar is well above that, since few probes measure the error.
        """
        share = self.fitted / self._unknowns[:, None]
        is_early = (share < _TOO_FEW) | (self.fitted < _CHEAP_PROBES)
        is_on_track = is_early | (self.errors**2 < 1.5 - 0.6 * share)
        is_close = (share < _TOO_MANY) & (self.errors < _NEARLY_EXACT)
        return np.asarray(np.where(share > _ENOUGH, is_close, is_on_track) & ~self.is_exact)
