"""`auto` for a model that states structure: solvers go first, and the search does the rest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from indm2.algorithms.algorithm import Algorithm, AlgorithmKind, Provenance
from indm2.algorithms.auto.algorithm import Auto
from indm2.algorithms.auto.exact.infeasibility import diagnosis, limit_names
from indm2.algorithms.auto.exact.integers import IntegerImprovement
from indm2.algorithms.auto.exact.projection import projections
from indm2.algorithms.auto.exact.subproblems import (
    InfeasibleError,
    NotSolvedError,
    SolverSolution,
    UnreachableLimitsError,
)
from indm2.algorithms.auto.exact.targets import SAME
from indm2.algorithms.auto.exact.tracing import GENERATION_WORK, FrontTracer
from indm2.algorithms.auto.exact.verification import Verification
from indm2.algorithms.auto.publication import publish
from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters, parameters_as_vector, same_parameters
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.solvers.margins import with_margins
from indm2.solvers.program import StatedProgram

# The share of a complete program's solves that may fail before the search is called in to help.
_TOLERATED_FAILURES = 0.1
# The work spent on making proposals feasible in one generation of the search. More repairs more of
# them, and slows the search.
_PROJECTION_WORK = 3000


class StructuredAuto(Auto):
    """Each generation belongs to the solvers, or to the search with the solvers' repairs.

    A convex program is traced by the solvers alone. With integers its relaxation is traced and
    rounded, and then branch and bound takes turns with the search. If something could not be
    stated, the search goes on from what the solvers found. All solutions meet in its archive.

    Attributes:
        solved_for: The parameters and the limits that the solvers' results belong to.
        uses_tolerance: Whether the program is feasible only within its equalities' tolerance.
        has_failed: Whether the solvers have given up until the next change.
        conflicts: What cannot hold together, once that is proven.
        to_repair: Promising proposals that were infeasible.
        followed: The extent of the front that relative reference points were last placed on.
        searched: How many rows of the batch under way are the search's.
    """

    remembered = (
        *Auto.remembered,
        *("tracer", "improvement", "verification", "solved_for", "uses_tolerance", "has_failed"),
        *("conflicts", "to_repair", "followed", "searched"),
    )

    def prepare(self) -> None:
        super().prepare()
        self.tracer = FrontTracer(self.spec.n_objectives, self.size, self.rng)
        self.verification = Verification(self.spec)
        self.improvement = IntegerImprovement(
            self.spec, self.archive, self.tracer, self.verification, self.rng
        )
        self.solved_for: FloatArray | None = None
        self.uses_tolerance = self.has_failed = False
        self.conflicts: tuple[str, ...] = ()
        self.to_repair = self.members.variables
        self.followed: FloatArray | None = None
        self.searched = 0
        self._stated: tuple[Parameters | None, StatedProgram | None] = None, None
        self._tightened: tuple[Any, Any] = None, None

    @property
    def converged(self) -> bool:
        if self.conflicts:
            return True
        if self._is_tracing or (self._has_integers and not self.improvement.is_finished):
            return False
        if not (self._solvers_suffice or (self._has_integers and self.improvement.is_complete)):
            return not self._is_mending and super().converged
        if self.followed is None:
            return not self._is_mending
        drift = np.abs(self._extent - self.followed) / self.tracer.scale
        return not self._is_mending and bool((drift <= SAME).all())

    def provenance(self) -> Provenance:
        program = self._program
        if program is None or (self.has_failed and not self.conflicts):
            return Provenance()
        if self.conflicts:
            return Provenance(program.kind, conflicts=self.conflicts)
        if not program.n_objectives:
            return Provenance("search within the stated constraints")
        if self._solvers_suffice:
            return Provenance(program.kind, optimal=True)
        shown = self.result().objectives
        is_proven = self.verification.are_proven(shown, self.tracer.scale).all() and len(shown) > 0
        return Provenance(program.kind + " and search" * (not is_proven), bool(is_proven))

    def restart(self, members: Population, elite: Population) -> None:
        super().restart(members, elite)
        wanted = np.append(parameters_as_vector(self.parameters), self._limits)
        self.improvement.restart()
        self.followed = None
        if self.solved_for is not None and np.array_equal(wanted, self.solved_for):
            self.tracer.forget_regions()
            if self._is_continuous:
                proven = self.verification.nearest(self.tracer.values, self.tracer.scale)
                self.verification.proven = proven
            return
        self.solved_for, self.conflicts = wanted, ()
        self.uses_tolerance = self.has_failed = False
        self.tracer.restart()
        self.verification.restart()
        self.to_repair = self.members.variables[self.members.violation > 0]

    def move_points(self, points: FloatArray) -> None:
        self.followed = self._extent
        if self._solvers_suffice:
            self.reference_points = self.archive.points = points
        else:
            super().move_points(points)

    def ask(self) -> FloatArray:
        program, own = self._program, self.members.variables[:0]
        self.searched = 0
        if program is not None and not self.has_failed:
            is_solving = self._is_tracing or self._is_mending or self._is_improving
            is_searching = not (is_solving or self._solvers_suffice)
            own = self._solvers_rows(program, is_searching)
            if not is_searching and (len(own) or not self.has_failed):
                return own if len(own) else self.members.variables[:1]
        searched = super().ask()
        self.searched = len(searched)
        return np.concatenate((searched, own))

    def tell(self, evaluated: Population) -> None:
        searched, own = (
            evaluated.head(self.searched),
            evaluated.take(np.arange(self.searched, len(evaluated))),
        )
        if len(self.verification.origins):
            own = self.verification.learn(own, self.tracer.scale, self._constraint_sizes)
            self.verification.origins = self.verification.origins[:0]
        if len(own):
            with np.errstate(all="ignore"):
                self.archive.offer(own)
            self.members = self.archive.members
        if len(searched):
            self.improvement.waited += 1
            super().tell(searched)
            self.to_repair = self._worth_repairing(searched)

    def result(self) -> Population:
        if not self._solvers_suffice:
            return super().result()
        shown, tracer = self.verification.proven, self.tracer
        if self.spec.n_objectives == 2 and not self._is_tracing:
            shown = (
                self.verification.nearest(tracer.planned(self.reference_points), tracer.scale)
                or shown
            )
        with np.errstate(all="ignore"):
            return publish(self.archive, shown)

    def whole_front(self) -> Population:
        return self.verification.proven if self._solvers_suffice else super().whole_front()

    def _solvers_rows(self, program: StatedProgram, is_searching: bool) -> FloatArray:
        try:
            return self.verification.rows(program, self._solutions(program, is_searching))
        except NotSolvedError:
            rows = self.members.variables[:0]
        except UnreachableLimitsError as error:
            names = [self.spec.objective_names[i] for i in error.objectives]
            self.conflicts, rows = limit_names(names), error.nearest[None, : self.spec.n_variables]
        except InfeasibleError:
            if program.tolerance.any() and not self.uses_tolerance:
                self.uses_tolerance = True
                self.tracer.restart()
                return self._solvers_rows(program, is_searching)
            self.conflicts, rows = diagnosis(program, self.spec)
            if not (self.conflicts or len(program.curvature)) and self._has_integers:
                self.conflicts = limit_names(self.limits)
        self.has_failed = True
        return np.clip(rows, self.spec.lower, self.spec.upper)

    def _solutions(self, program: StatedProgram, is_searching: bool) -> list[SolverSolution]:
        if self._tightened[0] != (program, self.uses_tolerance):
            self._tightened = (
                (program, self.uses_tolerance),
                with_margins(program, self.uses_tolerance),
            )
        tight = self._tightened[1]
        if self._is_tracing:
            return self.tracer.trace(tight, self._limits, self.reference_points)
        if self._is_improving:
            return self.improvement.solve(tight, self._limits)
        if not (is_searching and len(self.to_repair)):
            return []
        needs_one = bool(self.archive.front.violation[0] > 0)
        work = GENERATION_WORK / 2 if needs_one else _PROJECTION_WORK
        return projections(tight, self.to_repair, self.spec.n_objectives, work, needs_one)

    def _worth_repairing(self, searched: Population) -> FloatArray:
        """Those that break a stated constraint, the farthest ahead of the front first."""
        program, front = self._program, self.archive.front
        if program is None or self.has_failed or (self._has_integers and not front.violation[0]):
            return searched.variables[:0]
        stated = len(self.limits) + np.unique(program.sources[program.sources >= 0])
        broken = searched.where(
            searched.defined & (searched.constraints[:, stated] > 0).any(axis=1)
        )
        if front.violation[0] or not len(broken):
            return broken.variables[broken.violation.argsort(kind="stable")]
        with np.errstate(all="ignore"):
            leads = self.archive.leads(broken)
        return broken.variables[(-leads).argsort(kind="stable")[: np.count_nonzero(leads > 0)]]

    @property
    def _program(self) -> StatedProgram | None:
        """It depends on the parameters alone, so it is no part of the state."""
        known, program = self._stated
        if known is None or not same_parameters(known, self.parameters):
            program = None if self.structure is None else self.structure(self.parameters)
        self._stated = self.parameters, program
        return program

    @property
    def _limits(self) -> FloatArray:
        """(m,), in minimised signs."""
        given = np.array([self.limits.get(name, np.nan) for name in self.spec.objective_names])
        return np.where(np.isnan(given), np.inf, given * self.spec.signs)

    @property
    def _constraint_sizes(self) -> FloatArray:
        sizes, program = np.zeros(len(self.spec.limits) + 1), self._program
        if program is not None:
            terms = program.region.largest_terms + np.abs(program.region.row_upper)
            np.maximum.at(sizes, program.sources, terms)
        return sizes[:-1]

    @property
    def _states_objectives(self) -> bool:
        program = None if self.solved_for is None or self.has_failed else self._program
        return program is not None and program.n_objectives > 0

    @property
    def _has_integers(self) -> bool:
        program = self._program if self._states_objectives else None
        return program is not None and bool(program.region.integer.any())

    @property
    def _is_continuous(self) -> bool:
        return self._states_objectives and not self._has_integers

    @property
    def _is_tracing(self) -> bool:
        return self._states_objectives and not self.tracer.is_done(self.reference_points)

    @property
    def _is_mending(self) -> bool:
        return self._states_objectives and self.verification.awaits_proofs

    @property
    def _extent(self) -> FloatArray:
        values = self.whole_front().objectives
        return np.array([values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf)])

    @property
    def _is_improving(self) -> bool:
        return self._has_integers and self.improvement.is_due

    @property
    def _solvers_suffice(self) -> bool:
        """Whether the program is convex, and its solutions have borne the problem's check."""
        program, verification = self._program if self._is_continuous else None, self.verification
        if program is None or not len(verification.proven):
            return False
        return verification.rejected <= _TOLERATED_FAILURES * program.complete * len(
            self.tracer.values
        )


@dataclass(frozen=True)
class AutoKind(AlgorithmKind):
    """The entry for `auto`, which brings in the solvers when a model states its structure."""

    def create(
        self,
        spec: ProblemSpec,
        size: int,
        cycle_length: int,
        rng: np.random.Generator,
        structure: Callable[[Parameters], Any] | None = None,
    ) -> Algorithm[Any]:
        implementation = self.implementation if structure is None else StructuredAuto
        return implementation(spec, self.settings, size, cycle_length, rng, structure)
