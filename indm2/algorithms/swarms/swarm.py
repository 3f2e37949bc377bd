"""The configurable swarm. With reference points and the default design it is SMPSO/RP."""

import numpy as np

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.components.archives import Archives
from indm2.algorithms.swarms.design import SwarmDesign
from indm2.algorithms.swarms.schedule import arguments_at, is_scheduled
from indm2.arrays import FloatArray
from indm2.kernels import swarm, variation
from indm2.kernels.random import new_stream
from indm2.search.population import Population


class Swarm(Algorithm[SwarmDesign]):
    """The AutoMOPSO template (Nebro et al. 2023) over region archives (Nebro et al. 2018).

    Attributes:
        best: The personal bests. Of their constraints, only the violation is kept.
    """

    remembered = (*Algorithm.remembered, "velocity", "best", "archives")

    def prepare(self) -> None:
        self.velocity: FloatArray = np.empty((0, self.spec.n_variables))
        self.best = self.spec.no_solutions()
        self.archives = Archives(self.spec, self.size, self.settings.archive)
        self._fixed_arguments = (
            None if is_scheduled(self.settings) else arguments_at(self.settings, 0.0)
        )

    def sample(self) -> FloatArray:
        shape = (self.settings.swarm_size or self.size, self.spec.n_variables)
        unit = self.rng.random(shape)
        if self.settings.initialization == "latin-hypercube":
            strata = self.rng.permuted(np.indices(shape)[0], axis=0)
            unit = (strata + unit) / shape[0]
        elif self.settings.initialization == "scatter-search":
            unit = (_scattered_quarters(shape, self.rng) + unit) / 4
        return self.spec.from_unit(unit)

    def start(self, members: Population) -> None:
        super().start(members)
        if self.settings.velocity_initialization != "zero":
            leap = self.spec.sample(len(members), self.rng) - members.variables
            halved = self.settings.velocity_initialization == "spso2007"
            self.velocity = leap / 2 if halved else leap

    def restart(self, members: Population, elite: Population) -> None:
        self.members = self.best = members
        self.velocity = np.zeros(members.variables.shape)
        self.archives.clear(self.reference_points)
        self.archives.offer(elite + members, self.rng)

    def ask(self) -> FloatArray:
        selection, update, mutations = self._fixed_arguments or arguments_at(
            self.settings, self.progress
        )
        (entrants, distinct), (numbers, rule, rekick) = selection, update
        old, archives, stream = self.members.variables, self.archives, new_stream(self.rng)
        lower, upper = self.spec.lower, self.spec.upper
        x, velocity = np.empty(old.shape), np.empty(old.shape)
        swarm.move(
            old,
            self.velocity,
            self.best.variables,
            archives.members.variables,
            archives.scores,
            archives.starts,
            lower,
            upper,
            entrants,
            distinct,
            numbers,
            rule,
            rekick,
            stream,
            np.empty(len(x) + len(archives.scores), np.int64),
            x,
            velocity,
        )
        self.velocity = velocity
        for first, stride, kind, strength, factor, repair in mutations:
            variation.mutate(
                x, first, stride, lower, upper, kind, strength, factor / len(lower), repair, stream
            )
        return x

    def tell(self, evaluated: Population) -> None:
        self.members = evaluated
        self.archives.offer(evaluated, self.rng)
        best, x, objectives = self.best, evaluated.variables.copy(), evaluated.objectives.copy()
        violation = evaluated.violation.copy()
        swarm.restore_bests(
            best.variables, best.objectives, best.violation, x, objectives, violation
        )
        self.best = Population(x, objectives, evaluated.constraints[:, :0], violation)

    def elite(self) -> Population:
        return self.archives.members

    def result(self) -> Population:
        return self.archives.result()


def _scattered_quarters(shape: tuple[int, int], rng: np.random.Generator) -> FloatArray:
    """A quarter of each variable's range per particle; the less one is used, the likelier."""
    quarters, uses = np.empty(shape), np.zeros((shape[1], 4))
    for particle in range(shape[0]):
        odds = (particle - uses if particle else uses + 1).cumsum(axis=1)
        chosen = (odds <= rng.random((shape[1], 1)) * odds[:, -1:]).sum(axis=1)
        uses[np.arange(shape[1]), chosen] += 1
        quarters[particle] = chosen
    return quarters
