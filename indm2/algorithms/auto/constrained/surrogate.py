"""A model of the objectives and constraints that a solver can work with."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.kernels.distances import neighbours
from indm2.search.state import Stateful

# More sites follow curved constraints more closely, and lengthen every checkpoint.
_MOST_SITES, _MOST_NUMBERS = 32, 50_000
_CUTS_PER_VARIABLE = 3
# A cut that passes a value by this share of its own terms is not below the function.
_CUT_TOLERANCE = 1e-6


class Surrogate(Stateful):
    """K functions of n variables in the unit cube. With d = u - z for the nearest site z,

        f(u) = f_z + g_z·d + ½ Σ h_zi d_i² + ½ dᵀC_z d
               + Σ_j b_j max(u_i(j) - κ_j, 0) + Σ_i c_i [u_i > 0].

    One site is exact for linear, quadratic and separable piecewise linear functions. A function
    that is the greatest of several linear ones is instead the greatest of its cuts (Kelley 1960).

    Attributes:
        pattern: (K, n), where any site has a derivative. These E places are the *entries*.
        sites, values, gradients, curvatures: z (S, n), f_z (S, K), g_z (S, E) and h_z (S, E).
        coupled, mixed_partials: The R functions that have a C, and those (S, R, n, n).
        kink_columns, kink_places, kink_slopes: i(j) (J,), κ (J,) and b (K, J).
        jumps: c (K, n), as of a fixed charge or a count of the variables in use.
        polyhedral: (K,), the functions that get cuts.
        cut_rows, cuts: Each cut's function (C,), and its gradient followed by its offset.
        outdated: Whether the next site replaces all others.
    """

    remembered = (
        *("pattern", "sites", "values", "gradients", "curvatures", "outdated"),
        *("coupled", "mixed_partials"),
        *("kink_columns", "kink_places", "kink_slopes", "jumps"),
        *("polyhedral", "cut_rows", "cuts"),
    )

    def __init__(self, movable: BoolArray) -> None:
        self._movable = movable
        self._n = len(movable)
        self.reset(0)

    def reset(self, functions: int) -> None:
        n = self._n
        self.pattern: BoolArray = np.zeros((functions, n), np.bool_)
        self.sites: FloatArray = np.empty((0, n))
        self.values: FloatArray = np.empty((0, functions))
        self.gradients: FloatArray = np.empty((0, 0))
        self.curvatures: FloatArray = np.empty((0, 0))
        self.outdated = True
        self.coupled: IntArray = np.arange(0)
        self.mixed_partials: FloatArray = np.empty((0, 0, n, n))
        self.kink_columns: IntArray = np.arange(0)
        self.kink_places: FloatArray = np.empty(0)
        self.kink_slopes: FloatArray = np.empty((functions, 0))
        self.jumps: FloatArray = np.zeros((functions, 0))
        self.polyhedral: BoolArray = np.zeros(functions, np.bool_)
        self.cut_rows: IntArray = np.arange(0)
        self.cuts: FloatArray = np.empty((0, n + 1))

    # Using it

    @property
    def entries(self) -> tuple[IntArray, IntArray]:
        """Their rows and columns; this is many times quicker than `nonzero`."""
        return np.divmod(np.flatnonzero(self.pattern), self._n)

    @property
    def switches(self) -> BoolArray:
        """(n,): the variables that make some function jump as they leave their lower bound."""
        return np.asarray(self.jumps.any(axis=0)) if self.jumps.size else np.zeros(self._n, bool)

    @property
    def steerable(self) -> BoolArray:
        """(K,): the functions on which a step has an effect."""
        effects = np.abs(self.gradients) * self._movable[self.entries[1]]
        return np.asarray(self.by_function(effects).any(axis=0) | self.kink_slopes.any(axis=1))

    def nearest(self, u: FloatArray) -> IntArray:
        return neighbours(self.sites, u, 1)[0][:, 0]

    def predict(self, u: FloatArray, sites: IntArray) -> tuple[FloatArray, FloatArray]:
        """The values (k, K), and the entries (k, E) of the Jacobian without the kinks' terms."""
        rows, columns = self.entries
        d = u - self.sites[sites]
        moves = d[:, columns]
        bends = self.curvatures[sites] * moves
        if len(self.coupled):
            pulls = np.einsum("krij,kj->kri", self.mixed_partials[sites], d)
            bends[:, np.isin(rows, self.coupled)] += pulls.reshape(len(u), -1)
        gradients = self.gradients[sites]
        values = self.values[sites] + self.by_function((gradients + bends / 2) * moves)
        if len(self.cuts):
            np.maximum.at(values.T, self.cut_rows, self.cut_values(u).T)
        return values + self.nonsmooth_terms(u), gradients + bends

    def nonsmooth_terms(self, u: FloatArray) -> FloatArray:
        """(k, K): those of the kinks and the jumps."""
        beyond = np.maximum(u[:, self.kink_columns] - self.kink_places, 0)
        terms: FloatArray = np.einsum("kj,fj->kf", beyond, self.kink_slopes)
        return terms + np.einsum("kn,fn->kf", u > 0, self.jumps) if self.jumps.size else terms

    def norms(self, slopes: FloatArray) -> FloatArray:
        """(k, K): the lengths of the gradients with entries (k, E); 1 where none has any."""
        squares = self.by_function(slopes**2 * self._movable[self.entries[1]])
        squares += np.einsum("kj,kj->k", self.kink_slopes, self.kink_slopes)
        return np.where(squares > 0, np.sqrt(squares), 1.0)

    def cut_values(self, u: FloatArray) -> FloatArray:
        """(k, C)."""
        return np.asarray(np.einsum("kn,cn->kc", u, self.cuts[:, :-1]) + self.cuts[:, -1])

    def by_function(self, entries: FloatArray) -> FloatArray:
        """(k, K): the sums of entries (k, E). Every function has at least one."""
        counts = self.pattern.sum(axis=1)
        return np.add.reduceat(entries, counts.cumsum() - counts, axis=1)

    def jacobians(self, u: FloatArray) -> FloatArray:
        """(k, K, n), without the kinks' terms; zeros if there is no site yet."""
        matrices = np.zeros((len(u), *self.pattern.shape))
        if len(self.sites):
            matrices[:, self.pattern] = self.predict(u, self.nearest(u))[1]
        return matrices

    def curved(self, sites: IntArray) -> BoolArray:
        """(K,): the functions that have second derivatives at any of these sites."""
        curved = np.asarray(self.by_function(np.abs(self.curvatures[sites])).any(axis=0))
        curved[self.coupled] |= self.mixed_partials[sites].any(axis=(0, 2, 3))
        return curved

    # Changing it

    def add_sites(
        self,
        sites: FloatArray,
        values: FloatArray,
        gradients: FloatArray,
        curvatures: FloatArray,
        coupled: IntArray,
        mixed_partials: FloatArray,
    ) -> None:
        """With gradients and curvatures as (A, K, n). `coupled` includes all earlier ones."""
        kept = slice(0 if self.outdated else None)
        pattern = (gradients != 0).any(axis=0) | (curvatures != 0).any(axis=0)
        pattern[coupled] = pattern[:, 0] = True
        pattern |= self.pattern
        numbers = 2 * np.count_nonzero(pattern) + mixed_partials[0].size
        count = min(max(_MOST_NUMBERS // numbers, len(sites)), _MOST_SITES)

        def joined(old: FloatArray, new: FloatArray) -> FloatArray:
            widened = np.zeros((len(old[kept]), np.count_nonzero(pattern)))
            widened[:, self.pattern[pattern]] = old[kept]
            return np.concatenate((widened, new[:, pattern]))[-count:]

        self.gradients = joined(self.gradients, gradients)
        self.curvatures = joined(self.curvatures, curvatures)
        self.sites = np.concatenate((self.sites[kept], sites))[-count:]
        self.values = np.concatenate((self.values[kept], values))[-count:]
        old = np.zeros((len(self.mixed_partials[kept]), *mixed_partials.shape[1:]))
        old[:, coupled.searchsorted(self.coupled)] = self.mixed_partials[kept]
        self.coupled, self.mixed_partials = coupled, np.concatenate((old, mixed_partials))[-count:]
        self.cut_rows, self.cuts = self.cut_rows[kept], self.cuts[kept]
        self.pattern, self.outdated = pattern, False

    def add_cuts(self, u: FloatArray, values: FloatArray, gradients: FloatArray) -> bool:
        """The tangents at one point, for the polyhedral functions; True if any is new."""
        known = np.full(len(values), -np.inf)
        np.maximum.at(known, self.cut_rows, self.cut_values(u[None])[0])
        sizes = np.abs(gradients).sum(axis=1)
        rows = np.flatnonzero(self.polyhedral & (values - known > _CUT_TOLERANCE * sizes))
        rows = rows[: _CUTS_PER_VARIABLE * self._n - len(self.cuts)]
        offsets = values[rows] - np.einsum("cn,n->c", gradients[rows], u)
        self.cut_rows = np.append(self.cut_rows, rows)
        self.cuts = np.vstack((self.cuts, np.column_stack((gradients[rows], offsets))))
        return bool(len(rows))

    def check_cuts(self, u: FloatArray, values: FloatArray) -> None:
        """A function with a value (k, K) below one of its cuts is not convex, and loses them."""
        above = self.cut_values(u) - values[:, self.cut_rows]
        wrong = (above > _CUT_TOLERANCE * np.abs(self.cuts).sum(axis=1)).any(axis=0)
        if wrong.any():
            self.polyhedral = self.polyhedral & ~np.isin(
                np.arange(len(self.polyhedral)), self.cut_rows[wrong]
            )
            kept = self.polyhedral[self.cut_rows]
            self.cut_rows, self.cuts = self.cut_rows[kept], self.cuts[kept]
