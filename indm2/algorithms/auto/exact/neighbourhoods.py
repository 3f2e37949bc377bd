"""Which integers branch and bound may change, and how it learns what pays."""

import numpy as np

from indm2.algorithms.auto.exact.subproblems import Held, Scalarization, Subproblems
from indm2.arrays import FloatArray, IntArray
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful
from indm2.solvers.polyhedron import SolverResult

_NODES = 100  # in one solve; more proves more, and makes a generation longer
_MOST_FREED = 300  # integers; the time of the first node alone grows with their square
# A neighbourhood grows after a solve that took less than this work, and shrinks after any other.
_EASY_WORK, _GROWTH, _FIRST_FREED, _LEAST_FREED = 15_000, 1.2, 16.0, 6.0
_PROOF_WORK = 30_000  # while whole programs are solved within this, nothing else is tried
_FIRST_GAIN = 1e-4  # what each way is credited with beforehand; more keeps poor ones in use longer
_NOISE = 0.3  # in the logarithm of reduced costs, so that no two tries free the same integers
_ALL, _UNCERTAIN, _RUN = range(3)


class Neighbourhoods(Stateful):
    """Large neighbourhood search, which takes each way as often as it has gained for its work.

    It frees all integers; or those on which the relaxation disagrees with a known solution or is
    nearly indifferent (Danna, Rothberg and Le Pape 2005); or a run of consecutive ones. A
    quadratic program is then solved by branch and bound, or by outer approximation.

    Attributes:
        freed: (2,), the size of a neighbourhood for each of the two methods.
        gains, efforts: (2, 3), for each method and each way to free integers.
        proves: Whether the last solve of the whole program was a quick proof.
    """

    remembered = ("freed", "gains", "efforts", "proves")

    def __init__(self, spec: ProblemSpec, rng: np.random.Generator) -> None:
        self._integers = np.setdiff1d(spec.integers, np.flatnonzero(spec.span == 0))
        self._n, self._rng = spec.n_variables, rng
        self.freed: FloatArray = np.full(2, _FIRST_FREED)
        self.restart()

    def restart(self) -> None:
        self.gains: FloatArray = np.full((2, 3), _FIRST_GAIN)
        self.efforts: FloatArray = np.ones((2, 3))
        self.proves = False

    def prove(self, problems: Subproblems, aim: Scalarization) -> SolverResult:
        result = problems.branched(aim, _NODES)
        is_proof = result.status in ("optimal", "infeasible")
        self.proves = is_proof and result.work < _PROOF_WORK * (1 + self.proves)
        return result

    def search(
        self, problems: Subproblems, aim: Scalarization, relaxed: SolverResult, known: FloatArray
    ) -> SolverResult:
        """Look for a solution below the aim's reference, near the two `known` ones.

        The status is "optimal" or "infeasible" only if that holds for the whole program.
        """
        if self.proves:
            return self.prove(problems, aim)
        program, rates = problems.program, self.gains / self.efforts
        rates[1] *= bool(len(program.curvature))
        rates[:, _ALL] *= program.region.integer.sum() <= _MOST_FREED
        method, way = divmod(int(self._rng.choice(rates.size, p=rates.ravel() / rates.sum())), 3)
        held = None if way == _ALL else self._held(problems, relaxed, known, method, way)
        if method:
            result = problems.approximated(aim, _NODES, relaxed.x, held)
        else:
            result = problems.branched(aim, _NODES, held) if held else self.prove(problems, aim)
        self.gains, self.efforts, self.freed = map(np.copy, (self.gains, self.efforts, self.freed))
        self.efforts[method, way] += result.work + relaxed.work
        if result.found:
            self.gains[method, way] += max(problems.depth(result, aim), 0.0) ** 2
        if held:
            freed = self.freed[method] * (_GROWTH if result.work < _EASY_WORK else 1 / _GROWTH)
            self.freed[method] = max(min(freed, len(self._integers), _MOST_FREED), _LEAST_FREED)
        return result

    def _held(
        self, problems: Subproblems, relaxed: SolverResult, known: FloatArray, method: int, way: int
    ) -> Held:
        integers, rng, x = self._integers, self._rng, relaxed.x
        count, base = len(integers), known[0, integers]
        if way == _RUN:
            order = np.roll(np.arange(count), rng.integers(count + 1)) / max(count, 1)
            order -= (known[-1, integers] != base) & (rng.random() < 0.5)
        else:
            order = np.abs(problems.reduced_costs(relaxed)[integers]) + 1e-9
            order *= np.exp(rng.normal(0, _NOISE, count)) / order.max(initial=1e-9)
            order -= 10 * np.abs(x[integers] - base)
        rest = order.argsort(kind="stable")[round(self.freed[method]) :]
        # The binaries that stand for parts of formulas follow the variables, unless they are many.
        others: IntArray = self._n + np.flatnonzero(problems.program.region.integer[self._n :])
        others = others[np.abs(x[others] - 0.5).argsort(kind="stable")[_MOST_FREED // 2 :]]
        return np.append(integers[rest], others), np.append(base[rest], np.rint(x[others]))
