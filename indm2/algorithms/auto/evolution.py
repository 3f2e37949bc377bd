"""The operator that assumes nothing of the problem, for where the models of the others fail."""

from indm2.algorithms.auto.operator import Operator
from indm2.algorithms.components.variation import Variation
from indm2.arrays import FloatArray

_VARIATION = Variation(crossover_probability=1.0)
# Once the front has stalled, all rewards are tiny and say little. This favours the operator that
# assumes least; more would leave the others too little to even out the front with.
_REWARD_WHEN_STALLED = 0.03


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
