"""Which probes to spend on the surrogate, and what it learns from them."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.differences import Derivatives, DifferenceProbes
from indm2.algorithms.auto.constrained.kinks import LineProbes
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# Probe lengths, in shares of the ranges. Long ones bear with noise and single precision. Short ones
# stay on one side of a fold or a ridge, once the site has been moved off it by about _OFFSET.
_LONG_PROBE, _SHORT_PROBE, _LONGEST_PROBE, _OFFSET = 5e-3, 3e-5, 0.1, 1e-2
# Mixed partials for each variable, measured with each site: while they explain the joint probes
# or may yet, and after they have failed to.
_EAGER_PAIRS, _IDLE_PAIRS = 10, 1
# An interaction matters from this share of the effect of the curvatures on.
_NOTABLE = 1e-3
# The lines are probed once sites that did not hold have cost this share of them. It grows by
# _PATIENCE whenever they show nothing new.
_FIRST_RENT, _PATIENCE = 0.05, 10.0
_MOST_NUMBERS = 4_000_000


class Identification(Stateful):
    """Measures derivatives where it is asked to, and looks for the structure that spares them.

    What it has found outlasts changes. The joint probes of each site check that it still holds.

    Attributes:
        differences, lines: The fields of the probes under way, if any.
        queue, results: The decision vectors still to be evaluated, and the values so far.
        linear: Whether the last site had no second derivatives, so one probe a variable will do.
        interacting: (K,), the functions whose joint probes were not explained at the last site.
        measured: (n, n), the pairs of variables that this round of mixed partials has had.
        eager: Whether mixed partials have not failed.
        wasted, rent: Evaluations spent on sites that did not hold, and the share that buys lines.
    """

    remembered = (
        *("differences", "lines", "queue", "results"),
        *("linear", "interacting", "mixed", "measured", "eager", "wasted", "rent"),
    )

    def __init__(
        self, cube: UnitCube, bands: ConstraintBands, surrogate: Surrogate, rng: np.random.Generator
    ) -> None:
        self._cube = cube
        self._bands = bands
        self._surrogate = surrogate
        self._rng = rng
        self._real = np.flatnonzero(~cube.whole)
        self.reset(0)

    def reset(self, functions: int) -> None:
        self.linear, self.eager = False, True
        self.interacting: BoolArray = np.zeros(functions, np.bool_)
        self.mixed: FloatArray = np.empty((0, len(self._cube), len(self._cube)))
        self.measured: BoolArray = np.empty((0, 0), np.bool_)
        self.wasted, self.rent = 0, _FIRST_RENT
        self.abandon()

    def abandon(self) -> None:
        """Drop the probes under way."""
        if getattr(self, "lines", None):
            self.wasted, self.rent = 0, 2 * self.rent
        self.differences: dict[str, Any] | None = None
        self.lines: dict[str, Any] | None = None
        self.queue: FloatArray = np.empty((0, 0))
        self.results: tuple[FloatArray, ...] = ()

    def reset_patience(self) -> None:
        """Start afresh, since the values have changed their meaning."""
        self.abandon()
        self.rent, self.eager = _FIRST_RENT, True

    def affords(self, constraints: int) -> bool:
        """Whether the values of one site's probes fit in memory."""
        return len(self._cube) * (len(self._cube) + constraints) <= _MOST_NUMBERS

    @property
    def site_cost(self) -> int:
        curved = 0 if self.linear else np.count_nonzero(self._cube.movable)
        n = len(self._cube)
        return DifferenceProbes.cost(n, int(curved), min(self._pairs_due, n * (n - 1) // 2))

    def probe_length(self, noise: float) -> float:
        if noise > _SHORT_PROBE:
            return float(np.clip(noise ** (1 / 3), _LONG_PROBE, _LONGEST_PROBE))
        return _SHORT_PROBE if self._has_ridges else _LONG_PROBE

    def plan_lines(self, x: FloatArray, wrong: BoolArray) -> bool:
        """Look for kinks if that is due, given the functions (K,) that are mispredicted at x."""
        surrogate, cost = self._surrogate, LineProbes.cost(len(self._real))
        if surrogate.outdated or not len(surrogate.sites):
            return False
        if not (wrong & ~self.interacting & ~surrogate.polyhedral).any():
            return False
        if self.wasted < self.rent * cost or not 0 < cost * len(wrong) < _MOST_NUMBERS:
            self.wasted += self.site_cost
            return False
        probes = LineProbes.plan(self._cube.of(x[None])[0], self._real, self._rng)
        self.lines = vars(probes)
        self.queue = self._cube.placed(probes.points(), np.tile(x, (cost, 1)))
        return True

    def plan_sites(self, x: FloatArray, length: float, activity: FloatArray, offset: bool) -> None:
        """Measure at these decision vectors. Pairs go by each variable's `activity` (n,)."""
        cube, rng = self._cube, self._rng
        sites = cube.of(x)
        if offset and self._has_ridges:
            moves = _OFFSET * rng.uniform(0.2, 1, sites.shape) * rng.choice((-1, 1), sites.shape)
            sites += np.where(np.abs(sites + moves - 0.5) < 0.5, moves, -moves) * ~cube.whole
        strides = np.ceil(length / np.where(cube.whole, cube.strides, 1)) * cube.strides
        lengths, curved = np.where(cube.whole, strides, length), cube.movable & (not self.linear)
        probes = DifferenceProbes.plan(sites, lengths, curved, self._due_pairs(activity), rng)
        points = probes.points()
        self.queue = cube.placed(points.reshape(-1, len(cube)), x.repeat(points.shape[1], axis=0))
        self.differences = vars(probes)

    def learn(self, evaluated: Population) -> bool:
        """Take in the results of the next probes; True if they showed new structure."""
        self.queue = self.queue[len(evaluated) :]
        self.results = (*self.results, self._bands.values(evaluated) - self._bands.offsets)
        if len(self.queue):
            return False
        results = np.vstack(self.results) + self._bands.offsets
        differences, lines = self.differences, self.lines
        self.differences, self.lines, self.results = None, None, ()
        if differences:
            return self._add_sites(DifferenceProbes(**differences), results)
        assert lines
        return self._add_kinks(LineProbes(**lines), results)

    @property
    def _has_ridges(self) -> bool:
        return bool((self._bands.narrow | self._surrogate.polyhedral).any())

    @property
    def _pairs_due(self) -> int:
        n, rows = len(self._cube), np.union1d(self._surrogate.coupled, self.interacting.nonzero())
        if not self.interacting.any() or len(rows) * n * n > _MOST_NUMBERS / 4:
            return 0
        return (_EAGER_PAIRS if self.eager else _IDLE_PAIRS) * n

    def _due_pairs(self, activity: FloatArray) -> IntArray:
        """The most active variables first, so that what is measured is a block of the Hessian.

        Once such a round has failed, the Hessian varies, and its larger entries are renewed.
        """
        if not (count := self._pairs_due):
            return np.empty((0, 2), np.int64)
        used = self._surrogate.pattern[self.interacting].any(axis=0) & self._cube.movable
        order = used.nonzero()[0][(-activity[used]).argsort(kind="stable")]
        pairs = order[np.column_stack(np.tril_indices(len(order), -1))]
        if not self.eager:
            sizes = np.abs(self.mixed[:, pairs[:, 0], pairs[:, 1]])
            sizes = (sizes / (sizes.max(axis=1, keepdims=True, initial=0) + 1e-300)).sum(axis=0)
            pairs = pairs[(-(sizes + 1e-3) * self._rng.random(len(pairs))).argsort(kind="stable")]
        elif len(self.measured):
            pairs = pairs[~self.measured[pairs[:, 0], pairs[:, 1]]]
        return np.asarray(pairs[:count])

    def _add_sites(self, probes: DifferenceProbes, results: FloatArray) -> bool:
        surrogate, bands, sites = self._surrogate, self._bands, probes.sites
        results = results.reshape(len(sites), -1, results.shape[1])
        points = probes.points().reshape(-1, sites.shape[1])
        before = np.zeros((len(sites), *surrogate.pattern.shape))
        if len(surrogate.sites):
            before = surrogate.dense(surrogate.predict(sites, surrogate.nearest(sites))[1])
        if bands.folded.any():  # keep to the sides that earlier sites took for the positive ones
            raw = probes.derivatives(results, self._cube.magnitudes).gradients
            flipped = bands.folded & (np.einsum("akn,akn->ak", np.nan_to_num(raw), before) < 0)
            results = np.where(flipped[:, None], -results, results)

        def smooth_part() -> Derivatives:
            known = surrogate.nonsmooth_terms(points).reshape(results.shape)
            return probes.derivatives(results - known, self._cube.magnitudes)

        if (found := smooth_part()).jumps.any():
            jumps = np.nansum(found.jumps, axis=0) / np.maximum((found.jumps != 0).sum(axis=0), 1)
            surrogate.jumps = jumps + surrogate.jumps if surrogate.jumps.size else jumps
            surrogate.outdated, found = True, smooth_part()
        crossed = (bands.folded & (np.abs(results[:, 0]) < found.reach))[:, :, None]
        gradients = np.where(crossed | ~np.isfinite(found.gradients), before, found.gradients)
        curvatures = np.where(crossed | ~np.isfinite(found.curvatures), 0.0, found.curvatures)
        curvatures[:, surrogate.polyhedral] = 0
        new = self.eager and len(probes.pairs) > 0
        coupled, mixed = self._mixed_partials(
            probes, found, ~crossed[:, :, 0] & ~surrogate.polyhedral
        )
        self.linear = not (curvatures.any() or self.interacting.any() or mixed.any())
        values = np.where(np.isfinite(found.values), found.values, 0.0)
        surrogate.add_sites(sites, values, gradients, curvatures, coupled, mixed)
        if surrogate.polyhedral.any():
            smooth = (np.abs(found.interaction) <= 1e-6 * found.reach[:, None]).all(axis=1)
            for site in zip(sites, np.where(smooth, values, -np.inf), gradients, strict=True):
                new |= surrogate.add_cuts(*site)
        return new

    def _mixed_partials(
        self, probes: DifferenceProbes, found: Derivatives, trusted: BoolArray
    ) -> tuple[IntArray, FloatArray]:
        """The coupled functions, and their matrices (A, R, n, n) where those help."""
        old, n, (i, j), joint = (
            self._surrogate.coupled,
            len(self._cube),
            probes.pairs.T,
            probes.joint,
        )
        shown = (trusted & found.mixed_partials.any(axis=2)).any(axis=0)
        coupled = np.union1d(old, np.flatnonzero(self.interacting & shown))
        mixed = np.zeros((len(joint), len(coupled), n, n))
        mixed[:, coupled.searchsorted(old)] = self.mixed
        mixed[:, :, i, j] = mixed[:, :, j, i] = (found.mixed_partials * trusted[:, :, None])[
            :, coupled
        ]
        self.mixed = mixed[-1].copy()
        if len(i):
            self.measured = self.measured.copy() if len(self.measured) else np.eye(n, dtype=bool)
            self.measured[i, j] = self.measured[j, i] = True
        explained = np.einsum("ajri,aji->ajr", np.einsum("aril,ajl->ajri", mixed, joint), joint) / 2
        rest = np.abs(found.interaction[:, :, coupled] - explained).max(axis=1)
        misses = np.abs(found.interaction).max(axis=1)
        notable = _NOTABLE * np.einsum("akn,an->ak", np.abs(found.curvatures), joint[:, 0] ** 2)
        notable += n * found.rounding
        # While a round is under way, what is left may be the larger by chance.
        helps = (rest < misses[:, coupled]) | (self.eager & (misses > notable)[:, coupled])
        misses[:, coupled] = np.where(helps, rest, misses[:, coupled])
        self.interacting = ((misses > notable) & trusted).any(axis=0)
        if not self.interacting.any():
            self.eager |= not len(i)
            self.measured = np.empty((0, 0), np.bool_)
        elif (len(self.measured) and len(i) < _EAGER_PAIRS * n) or (
            len(self.mixed) and n * (n - 1) / 2 <= _EAGER_PAIRS * n
        ):
            self.eager = False
        return coupled, mixed * helps[:, :, None, None]

    def _add_kinks(self, probes: LineProbes, results: FloatArray) -> bool:
        surrogate, base = self._surrogate, probes.base[None]
        site = surrogate.nearest(base)
        gradients = surrogate.dense(surrogate.predict(base, site)[1])[0]
        kinks = probes.kinks(results, self._bands.folded, gradients)
        before, points = surrogate.polyhedral, probes.points()[-3:]
        terms = surrogate.nonsmooth_terms(points)
        surrogate.kink_columns, surrogate.kink_places = kinks.columns, kinks.places
        surrogate.kink_slopes = kinks.slopes
        straight = surrogate.by_function(np.abs(surrogate.curvatures)).min(axis=0) == 0
        straight &= ~self.interacting & ~self._bands.folded & np.isfinite(results).all(axis=0)
        surrogate.polyhedral = straight & ~kinks.separable
        same = np.allclose(terms, surrogate.nonsmooth_terms(points), rtol=1e-3, atol=0)
        new = not same or bool((surrogate.polyhedral != before).any())
        surrogate.outdated = new
        self.wasted, self.rent = 0, _FIRST_RENT if new else _PATIENCE * self.rent
        return new
