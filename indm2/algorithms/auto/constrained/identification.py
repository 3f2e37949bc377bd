"""Which probes to spend on the surrogate, and what it learns from them."""

from typing import Any

import numpy as np

from indm2.algorithms.auto.constrained.bands import ConstraintBands
from indm2.algorithms.auto.constrained.cube import UnitCube
from indm2.algorithms.auto.constrained.differences import Derivatives, DifferenceProbes
from indm2.algorithms.auto.constrained.interactions import MixedPartials
from indm2.algorithms.auto.constrained.kinks import LineProbes
from indm2.algorithms.auto.constrained.surrogate import Surrogate
from indm2.arrays import BoolArray, FloatArray
from indm2.search.population import Population
from indm2.search.state import Stateful

# Probe lengths, in shares of the ranges. Long ones bear with noise and single precision. Short ones
# stay on one side of a fold or a ridge, once the site has been moved off it by about _OFFSET.
_LONG_PROBE, _SHORT_PROBE, _LONGEST_PROBE, _OFFSET = 5e-3, 3e-5, 0.1, 1e-2
# Kinks are looked for once sites that did not hold have cost this share of what that does. The
# share is multiplied after each search but the first to find something, so a problem that kinks do
# not explain pays for it seldom. After a change it starts afresh only if something was found.
_FIRST_PATIENCE, _GROWTH = 0.05, 10.0
# A site lies on a plane if its joint probes miss by less than this share of their effect.
_FLAT = 1e-6
# The values that one set of probes may have. More would take too much memory.
_MOST_NUMBERS = 4_000_000


class Identification(Stateful):
    """Measures derivatives where it is asked to, and looks for the structure that spares them.

    What it has found outlasts changes. The joint probes of each site check that it still holds.

    Attributes:
        differences, lines: The fields of the probes under way, if any.
        queue, results: The decision vectors still to be evaluated, and the values so far.
        linear: Whether the last site had no second derivatives, so one probe a variable will do.
        wasted: The evaluations spent on sites that did not hold, since kinks were looked for.
        fruitful: Whether looking for them has shown anything new since the last change.
    """

    remembered = (
        *("mixed", "differences", "lines", "queue", "results"),
        *("linear", "wasted", "patience", "fruitful"),
    )

    def __init__(
        self, cube: UnitCube, bands: ConstraintBands, surrogate: Surrogate, rng: np.random.Generator
    ) -> None:
        self._cube = cube
        self._bands = bands
        self._surrogate = surrogate
        self._rng = rng
        self._real = np.flatnonzero(~cube.whole)
        self.mixed = MixedPartials(len(cube), rng)
        self.lines: dict[str, Any] | None = None
        self.reset(0)

    def reset(self, functions: int) -> None:
        """Forget all, since there are now this many functions."""
        self._surrogate.reset(functions)
        self.mixed.reset(functions)
        self.linear, self.wasted, self.fruitful = False, 0, False
        self.reconsider()

    def reconsider(self) -> None:
        """Take no earlier failure for granted, since the values have changed their meaning."""
        self.restart()
        self.patience, self.mixed.constant = _FIRST_PATIENCE, True

    def restart(self) -> None:
        """Drop the probes under way, and let the next site replace all others."""
        if self.fruitful:
            self.patience, self.fruitful = _FIRST_PATIENCE, False
        if self.lines:  # changes may be coming too fast for so many probes
            self.wasted, self.patience = 0, 2 * self.patience
        self.differences: dict[str, Any] | None = None
        self.queue: FloatArray = np.empty((0, 0))
        self.results: tuple[FloatArray, ...] = ()
        self.lines, self._surrogate.outdated = None, True

    def affords(self, constraints: int) -> bool:
        """Whether one site's probes and their values fit in memory."""
        return len(self._cube) * (len(self._cube) + constraints) <= _MOST_NUMBERS

    @property
    def site_cost(self) -> int:
        curved = 0 if self.linear else int(self._cube.movable.sum())
        return DifferenceProbes.cost(len(self._cube), curved, self.mixed.most_pairs)

    def probe_length(self, noise: float) -> float:
        """With noise, the cube root balances its error in a slope against that of the parabola."""
        if noise > _SHORT_PROBE:
            return float(np.clip(noise ** (1 / 3), _LONG_PROBE, _LONGEST_PROBE))
        return _SHORT_PROBE if self._has_ridges else _LONG_PROBE

    def plan_lines(self, x: FloatArray, wrong: BoolArray) -> bool:
        """Look for kinks if that is due, given the functions (K,) that are mispredicted at x."""
        surrogate, cost = self._surrogate, LineProbes.cost(len(self._real))
        if (
            surrogate.outdated
            or not (wrong & ~self.mixed.interacting & ~surrogate.polyhedral).any()
        ):
            return False
        fits = len(self._real) > 0 and cost * max(len(wrong), len(x)) < _MOST_NUMBERS
        if self.wasted < self.patience * cost or not fits:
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
        pairs = self.mixed.due_pairs(self._surrogate.pattern & cube.movable, activity)
        probes = DifferenceProbes.plan(sites, lengths, curved, pairs, rng)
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

    def _add_sites(self, probes: DifferenceProbes, results: FloatArray) -> bool:
        """What a probe could not show, as it failed or crossed a fold, stays as it was believed."""
        surrogate, folded, mixed = self._surrogate, self._bands.folded, self.mixed
        sites, changed = probes.sites, surrogate.outdated
        results = results.reshape(len(sites), -1, results.shape[1])
        believed = surrogate.jacobians(sites)
        if folded.any():  # keep to the sides that earlier sites took for the positive ones
            raw = np.nan_to_num(probes.derivatives(results, self._cube.magnitudes).gradients)
            flipped = folded & (np.einsum("akn,akn->ak", raw, believed) < 0)
            results = np.where(flipped[:, None], -results, results)
        if (found := self._smooth_part(probes, results)).jumps.any():
            jumps = np.nansum(found.jumps, axis=0) / np.maximum((found.jumps != 0).sum(axis=0), 1)
            surrogate.jumps = jumps + surrogate.jumps if surrogate.jumps.size else jumps
            surrogate.outdated, found = True, self._smooth_part(probes, results)
        crossed = folded & (np.abs(results[:, 0]) < found.reach)
        known = np.isfinite(found.gradients + found.curvatures) & ~crossed[:, :, None]
        smooth = ~crossed & ~surrogate.polyhedral
        gradients = np.where(known, found.gradients, believed)
        curvatures = np.where(known & smooth[:, :, None], found.curvatures, 0.0)
        values = np.where(np.isfinite(found.values), found.values, 0.0)
        new = mixed.constant and len(probes.pairs) > 0
        matrices = mixed.learn(probes, found, smooth, changed)
        surrogate.outdated |= new and not mixed.interacting.any()  # older sites lack the Hessian
        self.linear = not (curvatures.any() or mixed.interacting.any() or matrices.any())
        surrogate.add_sites(sites, values, gradients, curvatures, mixed.coupled, matrices)
        if surrogate.polyhedral.any():
            flat = (np.abs(found.interaction) <= _FLAT * found.reach[:, None]).all(axis=1)
            for site in zip(sites, np.where(flat, values, -np.inf), gradients, strict=True):
                new |= surrogate.add_cuts(*site)
        return new

    def _smooth_part(self, probes: DifferenceProbes, results: FloatArray) -> Derivatives:
        known = self._surrogate.nonsmooth_terms(probes.points().reshape(-1, len(self._cube)))
        return probes.derivatives(results - known.reshape(results.shape), self._cube.magnitudes)

    def _add_kinks(self, probes: LineProbes, results: FloatArray) -> bool:
        """A function that is flat at the sites, but no sum over its variables, gets cuts."""
        surrogate, folded, points = self._surrogate, self._bands.folded, probes.points()[-3:]
        kinks = probes.kinks(results, folded, surrogate.jacobians(probes.base[None])[0])
        polyhedral, terms = surrogate.polyhedral, surrogate.nonsmooth_terms(points)
        surrogate.kink_columns, surrogate.kink_places = kinks.columns, kinks.places
        surrogate.kink_slopes = kinks.slopes
        flat = surrogate.by_function(np.abs(surrogate.curvatures)).min(axis=0) == 0
        flat &= ~self.mixed.interacting & ~folded & np.isfinite(results).all(axis=0)
        surrogate.polyhedral = flat & ~kinks.separable
        same = np.allclose(terms, surrogate.nonsmooth_terms(points), rtol=1e-3, atol=0)
        surrogate.outdated = new = not (same and np.array_equal(polyhedral, surrogate.polyhedral))
        # The first findings may be incomplete. Any that keep changing are chance.
        self.patience = _FIRST_PATIENCE if new and not self.fruitful else _GROWTH * self.patience
        self.wasted, self.fruitful = 0, self.fruitful or new
        return new
