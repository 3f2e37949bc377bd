"""Why a linear program has no solution, and what comes nearest to one."""

from collections import deque
from dataclasses import replace

import numpy as np

from indm2.arrays import IntArray
from indm2.solvers.linear import LinearSolver
from indm2.solvers.polyhedron import Polyhedron, SolverResult

# The work spent on looking for a smaller conflict than the first, and the most spent at all. Past
# the latter, the set that is named still conflicts but may have members that it does not need.
_SEARCH_WORK, _MOST_WORK = 60_000, 1_000_000
_NODES = 200


def least_violation(region: Polyhedron, rows: IntArray) -> SolverResult:
    """The solution that passes the limits of these rows by the least sum."""
    count, n = 2 * len(rows), region.shape[1]
    sizes, new = np.tile(region.row_scale[rows], 2), n + np.arange(count)
    elastic = region.with_columns(np.zeros(count), np.full(count, np.inf), sizes)
    elastic = elastic.with_entries((np.tile(rows, 2), new, np.repeat([1.0, -1.0], len(rows))))
    result = LinearSolver(elastic).minimize(np.append(np.zeros(n), np.ones(count)), nodes=_NODES)
    return replace(result, x=result.x[:n])


def smallest_conflict(region: Polyhedron, groups: IntArray) -> list[int]:
    """The fewest groups of rows that cannot hold together; none if no conflict can be proven.

    `groups` numbers each row's group, or is -1 for a row that always holds, as bounds do.
    """
    candidates = np.unique(groups[groups >= 0]).tolist()
    for version in (region.relaxed(), region)[: 1 + region.integer.any()]:
        finder = _ConflictFinder(version, groups)
        if finder.is_infeasible(candidates):
            return finder.smallest(candidates)
    return []


class _ConflictFinder:
    def __init__(self, region: Polyhedron, groups: IntArray) -> None:
        self._region, self._groups = region, groups
        self._solver = LinearSolver(region)
        self._in_force = np.ones(len(groups), np.bool_)
        self._work = 0.0

    def is_infeasible(self, chosen: list[int]) -> bool:
        if self._work > _MOST_WORK:
            return False
        region, in_force = self._region, np.isin(self._groups, [-1, *chosen])
        rows = np.flatnonzero(in_force != self._in_force)
        self._in_force, slack = in_force, np.where(in_force[rows], 0.0, np.inf)
        self._solver.set_row_limits(
            rows, region.row_lower[rows] - slack, region.row_upper[rows] + slack
        )
        result = self._solver.minimize(np.zeros(region.shape[1]), nodes=_NODES)
        self._work += result.work + 2 * len(rows)
        return result.status == "infeasible"

    def smallest(self, candidates: list[int]) -> list[int]:
        """Any other conflict lacks a member of a known one, so each is left out in turn.

        This is the hitting-set tree of Reiter (1987), searched breadth first.
        """
        best = self._irreducible(candidates)
        limit = self._work + _SEARCH_WORK
        pending = deque(frozenset([member]) for member in best)
        seen = set(pending)
        while pending and len(best) > 1 and self._work < limit:
            left_out = pending.popleft()
            rest = [group for group in candidates if group not in left_out]
            if self.is_infeasible(rest):
                conflict = self._irreducible(rest)
                best = min(best, conflict, key=len)
                wider = [left_out | {member} for member in conflict]
                pending.extend(one for one in wider if one not in seen)
                seen.update(wider)
        return best

    def _irreducible(self, conflict: list[int]) -> list[int]:
        """The deletion filter (Chinneck and Dravnieks 1991), on ever shorter runs of members."""
        length = len(conflict)
        while length > 1:
            length, start = (length + 1) // 2, 0
            while start < len(conflict):
                rest = conflict[:start] + conflict[start + length :]
                if self.is_infeasible(rest):
                    conflict = rest
                else:
                    start += length
        return conflict
