"""Checking the solvers' solutions against the problem's own evaluation of them."""

import numpy as np

from indm2.algorithms.auto.exact.subproblems import SolverSolution
from indm2.algorithms.auto.exact.targets import distinct
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.distances import neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful
from indm2.solvers.margins import repair_candidates
from indm2.solvers.program import StatedProgram

# A solution's proof holds if the problem gives it objectives this near the solver's, in ranges.
AGREEMENT = 1e-5
# An excess below this share of a constraint's size comes from rounding, and is worth correcting.
_SLIGHT = 1e-4


class Verification(Stateful):
    """Keeps the solutions that are proven optimal, and gives a slight excess a second chance.

    Attributes:
        proven: Evaluated and feasible solutions that a solver has shown nothing to dominate.
        rejected: How many solutions came without a proof, or failed the problem's check.
        x, objectives, claims: The solutions under way, and whether each came with a proof. The
            first `second_tries` of them have failed once.
        origins: For each row that was proposed, the solution that it is a version of.
    """

    remembered = ("proven", "rejected", "x", "objectives", "claims", "second_tries", "origins")

    def __init__(self, spec: ProblemSpec) -> None:
        self._spec = spec
        self.restart()

    def restart(self) -> None:
        self.proven, self.rejected = self._spec.no_solutions(), 0
        self.x: FloatArray = np.empty((0, 0))
        self.objectives = self.proven.objectives
        self.claims: BoolArray = np.empty(0, np.bool_)
        self.origins: IntArray = np.empty(0, np.int64)
        self.second_tries = 0

    @property
    def awaits_proofs(self) -> bool:
        """Whether a solution with a proof is waiting for its second chance."""
        return bool(self.claims.any())

    def rows(self, program: StatedProgram, solutions: list[SolverSolution]) -> FloatArray:
        """What to evaluate: repaired versions of those that failed, and then these."""
        n = self._spec.n_variables
        versions = [repair_candidates(program, x, n) for x in self.x]
        versions += [solution.x[None, :n] for solution in solutions]
        self.second_tries = len(self.x)
        self.origins = np.arange(len(versions)).repeat([len(rows) for rows in versions] or 0)
        self.x = np.array([*self.x, *(s.x for s in solutions)])
        self.objectives = np.vstack((self.objectives, *(s.objectives for s in solutions)))
        self.claims = np.append(self.claims, np.array([s.proven for s in solutions], np.bool_))
        rows = np.concatenate([self.proven.variables[:0], *versions])
        rows[:, self._spec.integers] = np.rint(rows[:, self._spec.integers])
        return np.asarray(np.clip(rows, self._spec.lower, self._spec.upper) + 0.0)

    def learn(self, program: StatedProgram, evaluated: Population, scale: FloatArray) -> Population:
        """Returns the best version of each solution, and any rows that came after `rows`."""
        others = evaluated.take(np.arange(len(self.origins), len(evaluated)))
        if not len(self.origins):
            return others
        evaluated = evaluated.head(len(self.origins))
        order = np.lexsort((evaluated.violation, self.origins))
        best = evaluated.take(order[np.unique(self.origins[order], return_index=True)[1]])
        is_feasible = best.violation == 0
        agrees = (np.abs(best.objectives - self.objectives) <= AGREEMENT * scale).all(axis=1)
        is_proven = is_feasible & self.claims & agrees
        self.origins, sizes = self.origins[:0], self._constraint_sizes(program)
        excess = best.constraints[:, best.constraints.shape[1] - len(sizes) :]
        again = (excess > 0).any(axis=1) & best.defined & (excess <= _SLIGHT * sizes).all(axis=1)
        again[: self.second_tries] = False
        self.rejected += int((~is_proven & ~again & ~np.isnan(self.objectives[:, 0])).sum())
        self.x, self.objectives, self.claims = (
            self.x[again],
            self.objectives[again],
            self.claims[again],
        )
        if is_proven.any():
            pool = self.proven + best.where(is_proven)
            self.proven = pool.where(distinct(pool.objectives / scale)).non_dominated()
        return best + others

    def keep(self, objectives: FloatArray, scale: FloatArray) -> None:
        """Forget the proven solutions other than these."""
        self.proven, self.rejected = self.matching(objectives, scale), 0

    def matching(self, objectives: FloatArray, scale: FloatArray) -> Population:
        """The proven solutions that have these objectives."""
        rows, is_near = self._matches(objectives, scale)
        return self.proven.take(np.unique(rows[is_near]))

    def are_proven(self, objectives: FloatArray, scale: FloatArray) -> BoolArray:
        return self._matches(objectives, scale)[1]

    def _constraint_sizes(self, program: StatedProgram) -> FloatArray:
        sizes, region = np.zeros(len(self._spec.limits) + 1), program.region
        np.maximum.at(sizes, program.sources, region.largest_terms + np.abs(region.row_upper))
        return sizes[:-1]

    def _matches(self, objectives: FloatArray, scale: FloatArray) -> tuple[IntArray, BoolArray]:
        if not len(self.proven):
            return np.zeros(len(objectives), np.int64), np.zeros(len(objectives), np.bool_)
        rows, distances = neighbours(self.proven.objectives / scale, objectives / scale, 1)
        return rows[:, 0], distances[:, 0] <= AGREEMENT
