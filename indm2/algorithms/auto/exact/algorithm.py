"""`auto` for a model that states structure: solvers go first, and the search does the rest."""

import numpy as np

from indm2.algorithms.algorithm import Provenance
from indm2.algorithms.auto.algorithm import Auto
from indm2.algorithms.auto.exact.infeasibility import diagnosis, limit_names
from indm2.algorithms.auto.exact.integers import IntegerImprovement
from indm2.algorithms.auto.exact.projection import FeasibleProjection
from indm2.algorithms.auto.exact.subproblems import (
    InfeasibleError,
    NotSolvedError,
    SolverSolution,
    UnreachableLimitsError,
)
from indm2.algorithms.auto.exact.targets import SAME
from indm2.algorithms.auto.exact.tracing import FrontTracer
from indm2.algorithms.auto.exact.verification import Verification
from indm2.algorithms.auto.publication import publish
from indm2.arrays import FloatArray
from indm2.problems.parameters import Parameters, parameters_as_vector, same_parameters
from indm2.search.population import Population
from indm2.solvers.margins import with_margins
from indm2.solvers.program import StatedProgram

# The share of a complete program's solves that may fail before the search is called in to help.
_TOLERATED_FAILURES = 0.1


class StructuredAuto(Auto):
    """Each generation belongs to the solvers, or to the search with the solvers' repairs.

    A convex program is traced by the solvers alone. With integers its relaxation is traced and
    rounded, and then branch and bound takes turns with the search. If something could not be
    stated, the search goes on from what the solvers found. All solutions meet in its archive.

    Attributes:
        solved_for: The parameters and the limits that the solvers' results belong to.
        uses_tolerance: Whether the program is feasible only within its constraints' tolerance.
        has_stopped: Whether the solvers can do no more until the next change.
        conflicts: What cannot hold together, once that is proven.
        followed: The extent of the front that relative reference points were last placed on.
        searched: How many rows of the batch under way are the search's.
    """

    remembered = (
        *Auto.remembered,
        *("tracer", "improvement", "projection", "verification"),
        *("solved_for", "uses_tolerance", "has_stopped", "conflicts", "followed", "searched"),
    )

    def prepare(self) -> None:
        super().prepare()
        spec, archive = self.spec, self.archive
        self.tracer = tracer = FrontTracer(spec, self.size, self.rng)
        self.verification = Verification(spec)
        self.improvement = IntegerImprovement(spec, archive, tracer, self.verification, self.rng)
        self.projection = FeasibleProjection(spec, archive)
        self.solved_for: FloatArray | None = None
        self.uses_tolerance = self.has_stopped = False
        self.conflicts: tuple[str, ...] = ()
        self.followed: FloatArray | None = None
        self.searched = 0
        self._stated: tuple[Parameters | None, StatedProgram | None] = None, None

    @property
    def converged(self) -> bool:
        if self.conflicts:
            return True
        program = self._traced
        if program is None:
            return super().converged
        if self._solvers_have_work or (program.has_integers and not self.improvement.is_finished):
            return False
        is_solved = program.has_integers and program.complete and self.improvement.is_trusted
        if not (self._solvers_suffice or is_solved):
            return super().converged
        drift = 0.0 if self.followed is None else (self._extent - self.followed) / self.tracer.scale
        return bool(np.max(np.abs(drift)) <= SAME)

    def provenance(self) -> Provenance:
        program = self._program
        if program is None or (self.has_stopped and not self.conflicts):
            return Provenance()
        if self.conflicts or self._solvers_suffice:
            return Provenance(program.kind, self._is_traced and not self.conflicts, self.conflicts)
        if not program.n_objectives:
            return Provenance("search within the stated constraints")
        if program.has_integers and self.improvement.is_proven(self.whole_front()):
            return Provenance(program.kind, optimal=True)
        return Provenance(f"{program.kind} and search")

    def restart(self, members: Population, elite: Population) -> None:
        super().restart(members, elite)
        self.improvement.restart()
        self.followed = None
        wanted = np.append(parameters_as_vector(self.parameters), self._limits)
        if self.solved_for is not None and np.array_equal(wanted, self.solved_for):
            self.tracer.forget_regions()
            if self._solvers_suffice:
                self.verification.keep(self.tracer.values, self.tracer.scale)
            return
        self.solved_for, self.conflicts = wanted, ()
        self.uses_tolerance = self.has_stopped = False
        self.tracer.restart()
        self.verification.restart()
        self.projection.waiting = self.members.variables[self.members.violation > 0]

    def move_points(self, points: FloatArray) -> None:
        self.followed = self._extent
        super().move_points(points)

    def ask(self) -> FloatArray:
        program, own = self._program, self.members.variables[:0]
        is_solvers_turn = self._solvers_have_work or self._solvers_suffice
        if program is not None and not self.has_stopped:
            own = self._solvers_rows(program, is_solvers_turn)
        if is_solvers_turn and (len(own) or not self.has_stopped):
            self.searched = 0
            return own if len(own) else self.members.variables[:1]  # no batch may be empty
        searched = super().ask()
        self.searched = len(searched)
        return np.concatenate((searched, own))

    @np.errstate(all="ignore")
    def tell(self, evaluated: Population) -> None:
        program, own = self._program, evaluated.take(np.arange(self.searched, len(evaluated)))
        if program is not None and len(own):
            self.archive.offer(self.verification.learn(program, own, self.tracer.scale))
            self.members = self.archive.members
        if searched := evaluated.head(self.searched):
            super().tell(searched)
            self.improvement.waited += 1
            if program is not None:
                self.projection.choose(program, searched)

    @np.errstate(all="ignore")
    def result(self) -> Population:
        if not self._is_traced:
            return super().result()
        shown, tracer, points = self.verification.proven, self.tracer, self.reference_points
        if self.spec.n_objectives == 2:
            shown = self.verification.matching(tracer.planned(points), tracer.scale) or shown
        return publish(self.archive, shown)

    def whole_front(self) -> Population:
        return self.verification.proven if self._solvers_suffice else super().whole_front()

    def _solvers_rows(self, program: StatedProgram, is_solvers_turn: bool) -> FloatArray:
        """The solvers' part of a batch. If they can do no more, it is what comes nearest."""
        try:
            is_first = not len(self.tracer.values)
            solutions = self._solutions(program, is_solvers_turn)
            rows = self.verification.rows(program, solutions)
            if is_first and is_solvers_turn and not self.tracer.is_done(self.reference_points):
                return np.concatenate((rows, self._interpolated(program, solutions)))
            return rows
        except NotSolvedError:
            rows = self.members.variables[:0]
        except UnreachableLimitsError as error:
            names = [self.spec.objective_names[i] for i in error.objectives]
            self.conflicts, rows = limit_names(names), error.nearest[None, : self.spec.n_variables]
        except InfeasibleError:
            if program.tolerance.any() and not self.uses_tolerance:
                self.uses_tolerance = True
                self.tracer.restart()
                return self._solvers_rows(program, is_solvers_turn)
            self.conflicts, rows = diagnosis(program, self.spec, self.limits)
        self.has_stopped = True
        return np.clip(rows, self.spec.lower, self.spec.upper)

    def _interpolated(self, program: StatedProgram, solutions: list[SolverSolution]) -> FloatArray:
        """Between neighbours on a convex curve. They are feasible, and fill the first front."""
        count, n = self.size - len(solutions), self.spec.n_variables
        if program.has_integers or self.spec.n_objectives > 2 or count < self.size / 2:
            return self.members.variables[:0]
        x = np.array([one.x[:n] for one in sorted(solutions, key=lambda one: one.objectives[0])])
        shares, left = np.modf(np.linspace(0, len(x) - 1, count + 2)[1:-1, None])
        rows = left[:, 0].astype(np.int64)
        return np.asarray(
            np.clip(x[rows] + shares * (x[rows + 1] - x[rows]), self.spec.lower, self.spec.upper)
        )

    def _solutions(self, program: StatedProgram, is_solvers_turn: bool) -> list[SolverSolution]:
        if not is_solvers_turn:
            if not len(self.projection.waiting):
                return []
            return self.projection.solve(with_margins(program, self.uses_tolerance))
        if not self.tracer.is_done(self.reference_points):
            tight = with_margins(program, self.uses_tolerance)
            return self.tracer.trace(tight, self._limits, self.reference_points)
        if program.has_integers and self.improvement.is_due:
            return self.improvement.solve(with_margins(program, self.uses_tolerance), self._limits)
        return []

    @property
    def _program(self) -> StatedProgram | None:
        """What the model states. It depends on the parameters alone, so it is not saved."""
        known, program = self._stated
        if known is None or not same_parameters(known, self.parameters):
            program = None if self.structure is None else self.structure(self.parameters)
        self._stated = self.parameters, program
        return program

    @property
    def _traced(self) -> StatedProgram | None:
        """The program, if it states the objectives and the solvers are at work on it."""
        program = None if self.solved_for is None or self.has_stopped else self._program
        return program if program is not None and program.n_objectives else None

    @property
    def _solvers_have_work(self) -> bool:
        program = self._traced
        return program is not None and (
            not self.tracer.is_done(self.reference_points)
            or self.verification.awaits_proofs
            or (program.has_integers and self.improvement.is_due)
        )

    @property
    def _solvers_suffice(self) -> bool:
        """Whether the program is convex, and its solutions have passed the problem's check."""
        program, verification = self._traced, self.verification
        if program is None or program.has_integers or not len(verification.proven):
            return False
        tolerated = _TOLERATED_FAILURES * len(self.tracer.values) if program.complete else 0
        return verification.rejected <= tolerated

    @property
    def _is_traced(self) -> bool:
        """Whether the front is done, so that only proven solutions are published."""
        return self._solvers_suffice and not self._solvers_have_work

    @property
    def _limits(self) -> FloatArray:
        """(m,), in minimised signs."""
        given = np.array([self.limits.get(name, np.nan) for name in self.spec.objective_names])
        return np.where(np.isnan(given), np.inf, given * self.spec.signs)

    @property
    def _extent(self) -> FloatArray:
        values = self.whole_front().objectives
        return np.array([values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf)])
