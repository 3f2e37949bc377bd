"""Sequential quadratic programming on the surrogate, which costs no evaluations."""

from dataclasses import dataclass

import numpy as np

from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.subproblem import ElasticPrograms
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.algebra import inverses
from indm2.solvers.polyhedron import sums

# Passes end once no more than a share of the steps needs another, since each costs about the same
# time however few they are. A step that is left outside the constraints is corrected later.
_MOST_PASSES, _STRAGGLERS = 4, 0.25
# Curved constraints have no multipliers at first, so a multiple of the identity stands in for their
# part of H. It grows while a pass leaves them by more than _STRAYING of its length.
_FIRST_DAMPING, _STRAYING = 0.5, 0.25
# The weight of the sum of the objectives, which keeps a step from being weakly dominated.
_AUGMENTATION = 1e-4
# Steps stop short of an inequality by this share of the radius, to outlast the solvers' errors,
# and by this share of the error of the pass before.
_LEAST_MARGIN, _MARGIN_OF_ERROR = 3e-8, 0.05
# An interior-point method ends about this near to the bounds that hold it.
_NEAR_BOUND = 1e-6
# The shares of each row's sum that are added to the diagonal of a Hessian until it is definite.
_DAMPINGS = (1e-9, 1e-3, 0.03, 0.3)


@dataclass(frozen=True, eq=False)
class StepRequests:
    """S steps to be planned.

    Attributes:
        starts, values: (S, n) and (S, K), where each begins, and the true values there.
        aims: (S, m), each step's reference point. An objective with an infinite aim is ignored,
            and a step with no finite one is the shortest that meets the constraints.
        radii: (S,), how far each variable may move.
        margins: (S, K), how far inside each inequality to end.
        free: (S, n), the variables that may move.
    """

    starts: FloatArray
    values: FloatArray
    aims: FloatArray
    radii: FloatArray
    margins: FloatArray
    free: BoolArray


class SurrogateSqp:
    """Minimises the achievement max_j (f_j - aim_j) / scale_j within the constraints and a box.

    Each pass solves, for a step d from where the pass before ended (Wilson 1963; Han 1977),

        minimise t + ½ dᵀH d  with  f_j + ∇f_j·d <= z_j <= aim_j + t scale_j,  g + ∇g·d in its band,

    where H is the Hessian of the Lagrangian, made positive semidefinite. The surrogate is shifted
    to have the true values at the start. At a kink, u - κ = p - q with p, q >= 0. If both come out
    positive, the next pass keeps each variable on its side (restricted basis; Miller 1963).

    The columns are d, p, q, z and t, in radii. The rows are the functions, the cuts, the kinks,
    the aims and the limits on objectives, each divided by the length of its gradient.

    Attributes:
        u, values: Where the steps stand, and the values to expect there.
        work: What the solvers have spent.
    """

    def __init__(
        self,
        cube: UnitCube,
        bands: ConstraintBands,
        surrogate: Surrogate,
        requests: StepRequests,
        scale: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        self._scale, self._rng = scale, rng
        self._cube, self._bands, self._surrogate, self._requests = cube, bands, surrogate, requests
        self.u, self.work, m = requests.starts.copy(), 0.0, len(scale)
        self._sites = surrogate.nearest(self.u)
        predicted, self._slopes = surrogate.predict(self.u, self._sites)
        self._shift = np.where(surrogate.polyhedral, 0, np.nan_to_num(requests.values - predicted))
        self.values, self.norms = predicted + self._shift, surrogate.norms(self._slopes)
        self._margins, self._free = requests.margins.copy(), requests.free.copy()
        self._pinned = np.zeros(len(self.u), np.bool_)
        aimed = np.isfinite(requests.aims)
        self._optimises = np.asarray(aimed.any(axis=1))
        slopes = self.norms[:, :m] / scale
        self._sizes = (slopes * (aimed | ~self._optimises[:, None])).max(axis=1)
        self._weights = slopes / self._sizes[:, None]
        self._multipliers = np.zeros(self.values.shape)
        shares = aimed / np.maximum(aimed.sum(axis=1, keepdims=True), 1) + _AUGMENTATION
        self._multipliers[:, :m] = self._weights * shares
        self._damping = _FIRST_DAMPING * surrogate.curved(self._sites)[m:].any() * self._optimises

    def solve(self, limits: FloatArray, precision: float) -> None:
        """With `limits` (m,) on the objectives, until a pass would gain less than `precision`."""
        m, requests, bands = len(limits), self._requests, self._bands
        going = np.arange(len(self.u))
        for _ in range(_MOST_PASSES):
            used, before = self._multipliers[going], self.u[going]
            errors = np.abs(self._pass(going, limits))
            lengths = np.sqrt(((self.u[going] - before) ** 2).sum(axis=1))
            excess = bands.outside(self.values[going]) - bands.tolerance / 2
            excess[:, :m] = self.values[going, :m] - limits
            radii, norms = requests.radii[going], self.norms[going]
            # The part of an excess that another pass can remove; the rest is beyond reach.
            real = errors > _LEAST_MARGIN * radii[:, None] * norms
            distances = np.where(real, np.minimum(excess, errors) / norms, 0).max(axis=1)
            strays = distances > _STRAYING * lengths
            loss = np.abs((self._multipliers[going] - used) * errors / norms).sum(axis=1)
            loss += self._damping[going] * lengths**2 / radii
            rough = self._optimises[going] & (loss * self._sizes[going] > precision)
            self._damping[going] *= np.where(strays, 2.0, 0.1)
            self._margins[going] = requests.margins[going] + _MARGIN_OF_ERROR * errors
            going = going[(distances > 0) | rough]
            if len(going) <= _STRAGGLERS * len(self.u) and not strays.any():
                break
        self._snap_to_bounds(precision)

    def _pass(self, going: IntArray, limits: FloatArray) -> FloatArray:
        """Move these steps on. Returns (k, K), by how much the linearisation missed."""
        surrogate, n, radii = self._surrogate, len(self._cube), self._requests.radii[going, None]
        programs, kinks = self._programs(going, limits), len(surrogate.kink_places)
        y, multipliers, work = programs.solve()
        self.work += work
        y, functions = np.nan_to_num(y), self.values.shape[1]
        moves = y * radii
        linear = self.values[going] + np.einsum(
            "sj,kj->sk", moves[:, n : n + kinks], surrogate.kink_slopes
        )
        linear += surrogate.by_function(self._slopes[going] * moves[:, surrogate.entries[1]])
        both = (y - programs.lower)[:, n : n + 2 * kinks].reshape(len(y), 2, kinks).min(axis=1)
        self._pinned[going] |= (both > _NEAR_BOUND).any(axis=1)
        self.u[going] = u = self._cube.rounded((self.u[going] + moves[:, :n]).clip(0, 1), self._rng)
        self._free[going] &= ~self._cube.whole
        if surrogate.jumps.size:
            self.u[going] = u = self._switched_off(u, going)
            self._free[going] &= ~(surrogate.switches & (u == 0))
        predicted, self._slopes[going] = surrogate.predict(u, self._sites[going])
        self.values[going] = predicted + self._shift[going]
        self._multipliers[going] = multipliers[:, :functions]
        return np.where(surrogate.polyhedral, 0.0, self.values[going] - linear)

    def _switched_off(self, u: FloatArray, going: IntArray) -> FloatArray:
        """With as many of the smallest switches at zero as the constraints on them demand."""
        surrogate, switches = self._surrogate, self._surrogate.switches
        u = np.where(switches & (u < _NEAR_BOUND), 0.0, u)
        on = switches & (u > 0)
        order = np.where(on, u, np.inf).argsort(axis=1, kind="stable")
        values = surrogate.predict(u, self._sites[going])[0] + self._shift[going]
        savings = np.take_along_axis(on, order, 1)[:, :, None] * surrogate.jumps.T[order]
        left = values[:, None] - (savings.cumsum(axis=1) - savings)
        dropped = np.empty_like(on)
        np.put_along_axis(dropped, order, ((left > self._bands.upper) & (savings > 0)).any(2), 1)
        return np.where(dropped, 0.0, u)

    def _programs(self, going: IntArray, limits: FloatArray) -> ElasticPrograms:
        n, m, kinks = len(self._cube), len(limits), len(self._surrogate.kink_places)
        width = n + 2 * kinks + m + 1
        cost, diagonal = np.zeros((2, len(going), width))
        optimises = self._optimises[going]
        cost[optimises, -1] = 1
        cost[optimises, -m - 1 : -1] = _AUGMENTATION * self._weights[going[optimises]]
        diagonal[:, :n], block = self._hessians(going)
        diagonal[~optimises, : n + 2 * kinks] = 1
        diagonal[:, :n] += self._damping[going, None]
        return ElasticPrograms(
            *self._matrix(going, m),
            *self._row_limits(going, limits),
            *self._bounds(going, m),
            cost,
            diagonal,
            block,
        )

    def _matrix(self, going: IntArray, m: int) -> tuple[IntArray, IntArray, FloatArray]:
        """The rows, columns and entries. Each part below is one block of the matrix."""
        surrogate, norms, n = self._surrogate, self.norms[going], len(self._cube)
        (functions, kinks), cuts = surrogate.kink_slopes.shape, surrogate.cuts[:, :-1]
        owners = np.append(np.arange(functions), surrogate.cut_rows)
        each_kink, each_aim = np.arange(kinks), np.arange(m)
        first_z, kink_rows = n + 2 * kinks, len(owners) + each_kink
        aim_rows, of_objectives = len(owners) + kinks + each_aim, np.flatnonzero(owners < m)
        rows, columns = surrogate.entries
        kinked, kink = surrogate.kink_slopes.nonzero()
        cut, cut_columns = cuts.nonzero()
        parts = (
            (rows, columns, self._slopes[going] / norms[:, rows]),
            (kinked, n + kink, surrogate.kink_slopes[kinked, kink] / norms[:, kinked]),
            (
                functions + cut,
                cut_columns,
                cuts[cut, cut_columns] / norms[:, owners[functions + cut]],
            ),
            (of_objectives, first_z + owners[of_objectives], -1.0),
            (kink_rows, surrogate.kink_columns, 1.0),
            (kink_rows, n + each_kink, -1.0),
            (kink_rows, n + kinks + each_kink, 1.0),
            (aim_rows, first_z + each_aim, self._weights[going]),
            (aim_rows, np.full(m, first_z + m), -1.0),
            (aim_rows + m, first_z + each_aim, 1.0),
        )
        return (
            np.concatenate([part[0] for part in parts]),
            np.concatenate([part[1] for part in parts]),
            np.hstack([np.broadcast_to(part[2], (len(going), len(part[0]))) for part in parts]),
        )

    def _row_limits(self, going: IntArray, limits: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The room left in each row. Aims are moved along the diagonal until one gap is zero."""
        surrogate, bands, requests, m = self._surrogate, self._bands, self._requests, len(limits)
        values, units = self.values[going], self.norms[going] * requests.radii[going, None]
        lower, upper = bands.lower, bands.upper
        margins = np.minimum(self._margins[going] + _LEAST_MARGIN * units, (upper - lower) / 2)
        low, high = (lower + margins - values) / units, (upper - margins - values) / units
        # Before an equality's tolerance is known, it is met just inside the edge that was seen.
        inward = np.maximum(_LEAST_MARGIN - bands.slack / units, 0) * np.sign(values) * bands.folded
        low, high = low - inward, np.maximum(high, low) - inward
        high[:, :m] = 0
        below = values[:, surrogate.cut_rows] - surrogate.cut_values(self.u[going])
        cut_high = high[:, surrogate.cut_rows] + below / units[:, surrogate.cut_rows]
        high[:, surrogate.cut_rows] = np.inf
        to_aims = (requests.aims[going] - values[:, :m]) / units[:, :m] * self._weights[going]
        to_aims -= np.nan_to_num(to_aims.min(axis=1, keepdims=True), posinf=0)
        to_limits = (limits - margins[:, :m] - values[:, :m]) / units[:, :m]
        zeros, ends = np.zeros((len(going), len(surrogate.kink_places))), (to_aims, to_limits)
        no_ends = np.full((len(going), 2 * m), -np.inf)
        return (
            np.hstack((low, np.full(below.shape, -np.inf), zeros, no_ends)),
            np.hstack((high, cut_high, zeros, *ends)),
        )

    def _bounds(self, going: IntArray, m: int) -> tuple[FloatArray, FloatArray]:
        """The trust region within the cube. The columns p and q are changes of those parts."""
        surrogate, u, starts = self._surrogate, self.u[going], self._requests.starts[going]
        radii, free = self._requests.radii[going, None], self._free[going]
        reach = np.maximum(radii, self._cube.strides)
        low = np.minimum(np.maximum(starts - reach, 0) - u, 0) * free / radii
        high = np.maximum(np.minimum(starts + reach, 1) - u, 0) * free / radii
        columns = surrogate.kink_columns
        beyond = (u[:, columns] - surrogate.kink_places) / radii
        parts = np.maximum(np.hstack((beyond, -beyond)), 0)
        most = np.maximum(np.hstack((beyond + high[:, columns], -beyond - low[:, columns])), 0)
        most *= ~(self._pinned[going, None] & np.hstack((beyond < 0, beyond >= 0)))
        far = np.full((len(u), m + 1), 4 * np.sqrt(u.shape[1])) * np.abs(high - low).max()
        return np.hstack((low, -parts, -far - 1)), np.hstack((high, most - parts, far + 1))

    def _hessians(self, going: IntArray) -> tuple[FloatArray, FloatArray | None]:
        """The diagonals (k, n), and the rest (k, n, n) if there is any."""
        surrogate, sites, n = self._surrogate, self._sites[going], len(self._cube)
        weights = self._multipliers[going] / self.norms[going] * self._requests.radii[going, None]
        weights *= self._optimises[going, None]
        rows, columns = surrogate.entries
        places = columns + n * np.arange(len(going))[:, None]
        terms = surrogate.curvatures[sites] * weights[:, rows]
        diagonal = sums(places.ravel(), terms.ravel(), n * len(going)).reshape(-1, n).clip(0)
        mixed = surrogate.mixed_partials[sites]
        block = np.einsum("sr,srij->sij", weights[:, surrogate.coupled], mixed)
        if not block.any():
            return diagonal, None
        sizes, damping = np.abs(block).sum(axis=2) + 1e-12, np.ones((len(going), 1))
        for share in _DAMPINGS:
            left = np.flatnonzero(damping == 1)
            damped = block[left] + np.eye(n) * (diagonal + share * sizes)[left, None]
            damping[left[~np.isnan(inverses(damped)[:, 0, 0])]] = share
        return diagonal + damping * sizes, block

    def _snap_to_bounds(self, precision: float) -> None:
        """Wherever the constraints and the objectives bear it."""
        edges, bands = np.rint(self.u), self._bands
        u = np.where(np.abs(self.u - edges) < _NEAR_BOUND, edges, self.u)
        if (u != self.u).any():
            values = self._surrogate.predict(u, self._sites)[0] + self._shift
            allowed = np.maximum(bands.outside(self.values), bands.tolerance / 2)
            rises = (values - self.values)[:, : len(self._scale)] / self._scale
            rows = (bands.outside(values) <= allowed).all(axis=1) & (rises.max(axis=1) < precision)
            self.u[rows], self.values[rows] = u[rows], values[rows]
