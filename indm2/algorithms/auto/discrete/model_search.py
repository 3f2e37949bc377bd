"""Searching the learnt model, where a move costs no evaluation."""

import math

import numpy as np

from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.discrete.additive_model import AdditiveModel
from indm2.algorithms.auto.discrete.arrays import variable_arrays
from indm2.algorithms.auto.discrete.moves import MoveSelection
from indm2.algorithms.auto.discrete.subproblems import draw_donors, draw_starts
from indm2.algorithms.auto.discrete.terms import can_be_modelled, model_forms
from indm2.arrays import FloatArray
from indm2.kernels.discrete_annealing import AdditiveTables, AnnealingRun, Candidates, anneal
from indm2.kernels.random import new_stream
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful

# The share of a batch that is probes while the model learns, and while it has yet to explain
# anything. The rest keeps the front moving.
_PROBE_SHARE, _DOUBTFUL_SHARE = 0.7, 0.35
# The work of one turn, in terms looked up: at most about 15 ms, since more would make steering
# sluggish, and less for a problem with few pairs of variables.
_MOST_WORK, _WORK_PER_PAIR = 1_500_000, 600
# A turn is divided into one of these numbers of runs. Long runs go deep, and short ones go wide.
_RUNS = (1, 2, 4, 8)
# A run starts between these shares of one variable's typical effect. A cool run refines its start,
# and a hot one leaves it.
_TEMPERATURES = (0.04, 1.0)
# The same share for a typical term's excess over a limit. A mild penalty lets a run cross from
# one feasible solution to the next.
_FIRST_PENALTY = 0.25
# A third of the runs are held near their start, as weighted sums miss a front's concave parts.
_KINKS = (0.0, 0.0, 1.0)
_DONORS, _DRAWN_MOVES = 32, 256
# An output with a greater relative error than this is left out of the search.
_USABLE_ERROR = 0.8
# Within this share of an output's spread, a limit holds and an objective has not improved.
_ROUNDING = 1e-5
# Turns without gain, after which a model that is not exact is no longer searched.
_MOST_MISSES = 4


class ModelSearch(Stateful):
    """Probes until the additive model is as good as it gets, and anneals on it all the while.

    Attributes:
        base: What the probes have for the variables that are not modelled.
        misses: Turns in a row that gained nothing.
        is_refuted: Whether solutions found on the model proved it wrong, though no probe had.
    """

    remembered = ("model", "moves", "base", "misses", "is_refuted")

    def __init__(self, spec: ProblemSpec, archive: Archive, rng: np.random.Generator) -> None:
        self._spec, self._archive, self._rng = spec, archive, rng
        arrays = [array for array in variable_arrays(spec) if can_be_modelled(array, spec)]
        self._is_modelled = np.zeros(spec.n_variables, np.bool_)
        for array in arrays:
            self._is_modelled[array.columns] = True
        self._n_modelled = int(self._is_modelled.sum())
        self._is_complete = bool(self._is_modelled[spec.span > 0].all())
        self.model = AdditiveModel(model_forms(spec, arrays))
        self.moves = MoveSelection(spec, arrays)

    def restart(self) -> None:
        self.model.restart()
        self.base: FloatArray = self._archive.front.variables[:1]
        self.misses, self.is_refuted = 0, False

    @property
    def is_exact(self) -> bool:
        """Whether the model covers every variable, and predicts every output without error."""
        model = self.model
        return (
            self._is_complete
            and not self.is_refuted
            and bool(model.fitted and model.is_exact.all())
        )

    def probes(self, batch_size: int) -> FloatArray:
        """Uniform samples, which determine an additive model with the fewest evaluations."""
        spec, model = self._spec, self.model
        share = _DOUBTFUL_SHARE if model.fitted and not self._is_usable else _PROBE_SHARE
        count = math.ceil(share * batch_size) * model.is_learning
        x = spec.lower + np.floor(self._rng.random((count, spec.n_variables)) * (spec.span + 1))
        for places in spec.permutations:
            x[:, places] = self._rng.random(x[:, places].shape).argsort(axis=1)
        return np.where(self._is_modelled, x, self.base)

    def propose(self, count: int) -> FloatArray:
        """At most `count` solutions that the model puts ahead of the front."""
        archive, m = self._archive, self._spec.n_objectives
        if not (count and self._is_usable and (self.is_exact or self.misses < _MOST_MISSES)):
            return self.base[:0]
        self.misses += 1
        front = archive.unit(archive.front.objectives[archive.front.violation == 0])
        known = np.concatenate(
            (np.full((count, m), np.inf), front - self._rounding[:m] / archive.scale)
        )
        found = Candidates(np.empty((count, self._spec.n_variables)), known, np.zeros(count))
        least_infeasible = self._anneal(found)
        if len(front) or found.leads.any():
            return found.variables[found.leads > 0]
        return least_infeasible[:count]

    def learn(self, found: Population, probes: Population) -> None:
        """Take in the results of what `propose` and `probes` gave."""
        if len(found):
            gains = self._archive.progress(found) > 0
            self.misses = 0 if gains.any() else self.misses
            if self.is_exact and not self._archive.front.violation[0]:
                self.is_refuted = bool(gains.mean() < 0.5)
        if len(probes):
            defined, fitted = probes.where(probes.defined), self.model.fitted
            if 2 * len(defined) < len(probes):
                self.model.stop_learning()
                return
            signed, _ = self._spec.signed_constraints(defined)
            self.model.add(defined.variables, np.hstack((defined.objectives, signed)))
            self.misses = self.misses if self.model.fitted == fitted else 0

    @property
    def _is_usable(self) -> bool:
        return bool((self.model.error[: self._spec.n_objectives] < _USABLE_ERROR).any())

    @property
    def _rounding(self) -> FloatArray:
        """(outputs,): how far an exact model may be off."""
        return np.asarray(_ROUNDING * self.model.spread * self.model.is_exact)

    def _anneal(self, found: Candidates) -> FloatArray:
        """One turn's runs, from members of the front. Returns each one's least infeasible."""
        archive, rng, m = self._archive, self._rng, self._spec.n_objectives
        rows, weights = draw_starts(archive, int(rng.choice(_RUNS)), rng)
        starts = archive.front.take(rows)
        tables, outputs = self._tables(starts)
        typical = self.model.spread[:m] / archive.scale / np.sqrt(self._n_modelled)
        effects = np.linalg.norm(weights * typical, axis=1).clip(1e-12)
        tally, ends = np.zeros(self.moves.record.shape), []
        for i, start in enumerate(starts.variables):
            run = AnnealingRun(
                outputs[i],
                weights[i],
                kink=float(rng.choice(_KINKS)),
                temperature=float(effects[i] * np.exp(rng.uniform(*np.log(_TEMPERATURES)))),
                penalty=float(effects[i] * _FIRST_PENALTY),
                work=min(_WORK_PER_PAIR * self._n_modelled**2, _MOST_WORK) // len(starts),
                moves=self.moves.draw(_DRAWN_MOVES, rng),
                donors=draw_donors(archive, starts.objectives[[i] * _DONORS], rng),
            )
            ends.append(anneal(start, run, tables, self.moves.table, found, tally, new_stream(rng)))
        self.moves.note(tally)
        return np.array(ends)

    def _tables(self, starts: Population) -> tuple[AdditiveTables, FloatArray]:
        """The model in the kernel's terms, and the true outputs of the starts in the same."""
        model, archive, m = self.model, self._archive, self._spec.n_objectives
        signed, limits = self._spec.signed_constraints(starts)
        used = (model.error < _USABLE_ERROR) & (model.spread > 0)
        used[:m] = True
        form, effects = model.best(used)
        # Constraints count in units of what one term typically adds.
        scale = np.concatenate((archive.scale, model.spread[m:] / np.sqrt(len(form.terms))))[used]
        slack = limits.tolerance + self._rounding[m:]
        tables = AdditiveTables(
            form.terms,
            form.terms_of(self._spec.n_variables),
            effects / scale,
            np.concatenate((np.full(m, -np.inf), limits.lower - slack))[used] / scale,
            np.concatenate((np.full(m, np.inf), limits.upper + slack))[used] / scale,
        )
        outputs = np.hstack((starts.objectives - archive.origin, signed))
        return tables, np.ascontiguousarray(outputs[:, used] / scale)
