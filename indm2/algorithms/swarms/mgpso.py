"""The multi-guide swarm (Scheepers et al. 2019), and De Witt's variant with speciation."""

import inspect
import itertools
import math
import traceback
import warnings
from typing import Literal

import numpy as np
from pydantic import Field

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.components.archives import Archives
from indm2.arrays import BoolArray, FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.kernels.multi_guide import guided_move, species_centres
from indm2.kernels.random import new_stream
from indm2.search.population import Population


class MGPSOSettings(Settings):
    sub_swarm_size: int | None = Field(
        default=None, ge=1, le=1000, description="Particles per objective; else an equal share."
    )
    coefficients: Literal["given", "random"] = Field(
        default="given", description="random: draw stable values of weight and c1-c3 per run."
    )
    weight: float = Field(default=0.475, ge=-10, le=10, description="Inertia.")
    c1: float = Field(default=1.8, ge=0, le=10, description="Pull to the particle's own best.")
    c2: float = Field(default=1.1, ge=0, le=10, description="Pull to the neighbourhood's best.")
    c3: float = Field(default=1.8, ge=0, le=10, description="Pull to the archive's guide.")
    tournament_size: int = Field(default=3, ge=1, le=100)
    species_radius: float | None = Field(
        default=None, gt=0, le=1, description="A share of each variable's range; else no species."
    )


def is_stable(coefficients: FloatArray, balance: FloatArray) -> BoolArray:
    """For each lambda in `balance`, whether a particle with (w, c1, c2, c3) settles.

    This is the order-1 and order-2 condition of Scheepers et al. (2019). De Witt misprints its
    numerator as 4 - w^2.
    """
    weight, own, c2, c3 = coefficients
    social, archival = balance * c2, (1 - balance) * c3
    total, squares = own + social + archival, own**2 + social**2 + archival**2
    # Multiplied through by 3 total, so that no pull at all divides nothing by zero.
    spread = 3 * total**2 * (1 - weight) + squares * (1 + weight)
    stable: BoolArray = (abs(weight) < 1) & (spread < 12 * total * (1 - weight**2))
    return stable


class MGPSO(Algorithm[MGPSOSettings]):
    """One sub-swarm per objective, each minimising its own, joined by a shared archive."""

    remembered = (*Algorithm.remembered, "coefficients", "balance", "velocity", "best", "archives")

    def prepare(self) -> None:
        spec, each = self.spec, self.settings.sub_swarm_size
        count = each * spec.n_objectives if each else max(self.size, spec.n_objectives)
        self._particles = np.arange(count)
        self._objective = self._particles % spec.n_objectives
        self._scale = 1 / np.where(spec.span > 0, spec.span, 1.0)
        drawn = self.settings.coefficients == "random"
        self.coefficients, self.balance = self._drawn(count) if drawn else self._given(count)
        self.velocity: FloatArray = np.empty((0, spec.n_variables))
        self.best = spec.no_solutions()
        self.archives = Archives(spec, self.size)

    def sample(self) -> FloatArray:
        return self.spec.sample(len(self._particles), self.rng)

    def restart(self, members: Population, elite: Population) -> None:
        self.members = self.best = members
        self.velocity = np.zeros(members.variables.shape)
        self.archives.clear(self.reference_points)
        self.archives.offer(elite + members, self.rng)

    def ask(self) -> FloatArray:
        x, self.velocity = guided_move(
            self.members.variables,
            self.velocity,
            self.best.variables,
            self._neighbourhood_bests(),
            self.archives.members.variables,
            self.archives.leaders(len(self.members), self.rng, self.settings.tournament_size),
            self.balance,
            self.coefficients,
            self.spec.lower,
            self.spec.upper,
            new_stream(self.rng),
        )
        return x

    def tell(self, evaluated: Population) -> None:
        best = self.best
        improved = np.where(
            evaluated.violation == best.violation,
            self._own_values(evaluated) < self._own_values(best),
            evaluated.violation < best.violation,
        )
        self.best = best.merged(evaluated, self._particles + len(best) * improved)
        self.members = evaluated
        self.archives.offer(evaluated, self.rng)

    def elite(self) -> Population:
        return self.archives.members

    def result(self) -> Population:
        return self.archives.result()

    def _own_values(self, population: Population) -> FloatArray:
        return population.objectives[self._particles, self._objective]

    def _neighbourhood_bests(self) -> IntArray:
        """Rows of `best`. Without speciation, each sub-swarm is one boundless species."""
        share, spec = self.settings.species_radius, self.spec
        radius = math.inf if share is None else share * math.sqrt(spec.n_variables)
        order = np.lexsort((self._own_values(self.best), self.best.violation))
        return species_centres(self.best.variables, order, spec.n_objectives, self._scale, radius)

    def _given(self, count: int) -> tuple[FloatArray, FloatArray]:
        given = self.settings
        coefficients = np.array([given.weight, given.c1, given.c2, given.c3])
        unstable = 1 - is_stable(coefficients, np.linspace(0, 1, 101)).mean()
        if unstable:
            warnings.warn(
                f"MGPSO with weight {given.weight}, c1 {given.c1}, c2 {given.c2} and c3 {given.c3}"
                f" is unstable for {unstable:.0%} of the particles, which may never settle",
                RuntimeWarning,
                stacklevel=_levels_to_caller(),
            )
        return coefficients, self.rng.random(count)

    def _drawn(self, count: int) -> tuple[FloatArray, FloatArray]:
        """De Witt's protocol: up to 100 tries for each stable lambda, or else new coefficients."""
        while True:
            coefficients = self.rng.random(4) * [1, 2, 2, 2]
            tries = self.rng.random((count, 100))
            stable = is_stable(coefficients, tries)
            if stable.any(axis=1).all():
                return coefficients, tries[self._particles, stable.argmax(axis=1)]


def _levels_to_caller() -> int:
    """The `stacklevel` of the first code outside the library."""
    here = inspect.currentframe()
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(here))
    return len(list(itertools.takewhile(lambda name: name.startswith("indm2."), modules)))
