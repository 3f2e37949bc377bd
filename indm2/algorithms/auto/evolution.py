"""Operators that assume nothing of the problem, for where the models of the others fail."""

import numpy as np

from indm2.algorithms.auto.operator import ContinuousOperator, Operator
from indm2.algorithms.components.variation import Variation
from indm2.arrays import FloatArray

_VARIATION = Variation(crossover_probability=1.0)
# Once the front has stalled, all rewards are tiny and say little. This favours the operator that
# assumes least; more would leave the others too little to even out the front with.
_REWARD_WHEN_STALLED = 0.03
# The chance of each variable to change, in the half of the children that keep most of theirs.
_FEW_VARIABLES = 0.2


class DifferentialEvolution(ContinuousOperator):
    """x + F (y - z) for any three members, with F from 0.1 to 1 (Storn and Price 1997)."""

    def propose(self, count: int) -> FloatArray:
        x, rng = self.archive.members.variables, self.rng
        base, plus, minus = x[rng.integers(len(x), size=(3, count))]
        factor = rng.uniform(0.1, 1.0, (count, 1))
        crossed = rng.random(base.shape) < rng.choice((_FEW_VARIABLES, 1.0), (count, 1))
        crossed[np.arange(count), self._random_columns(count)] = True
        children: FloatArray = base + (crossed & self.model.continuous) * factor * (plus - minus)
        return children


class GeneticVariation(Operator):
    """Simulated binary crossover and polynomial mutation, as in NSGA-II."""

    @property
    def expected_reward(self) -> float:
        return _REWARD_WHEN_STALLED * (self.archive.stalls > 1)

    def propose(self, count: int) -> FloatArray:
        x = self.archive.members.variables
        parents = self.rng.integers(len(x), size=count + count % 2)
        children = _VARIATION.cross(x, parents, self.spec, self.rng)
        _VARIATION.mutate(children, self.spec, self.rng)
        return children[:count]


class UniformMutation(ContinuousOperator):
    """Gives one variable a new value from anywhere in its range, the bounds included."""

    def propose(self, count: int) -> FloatArray:
        members, spec, rng = self.archive.members.variables, self.spec, self.rng
        x = members[rng.integers(len(members), size=count)]
        chosen = self._random_columns(count)
        shares = np.clip(rng.uniform(-0.1, 1.1, count), 0, 1)
        x[np.arange(count), chosen] = spec.lower[chosen] + shares * spec.span[chosen]
        return x
