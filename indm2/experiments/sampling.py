"""Drawing new configurations near good ones, as irace does (Lopez-Ibanez et al. 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.experiments.design_space import Parameter, Space, Values


@dataclass(eq=False)
class SampledDesign:
    """Active values, and the distributions from which this one's children are drawn.

    Attributes:
        deviation: Each number's standard deviation, as a share of its range.
        probabilities: The probabilities of each choice's options; equal where there is no entry.
        costs: By instance, for those that it has run on.
    """

    values: Values
    deviation: float = 0.5
    probabilities: dict[str, FloatArray] = field(default_factory=dict)
    costs: dict[int, float] = field(default_factory=dict)

    def probabilities_of(self, parameter: Parameter) -> FloatArray:
        count = len(parameter.options)
        return self.probabilities.get(parameter.name, np.full(count, 1 / count))

    def narrow(self, space: Space, children: int, weight: float) -> None:
        """Before a race: shrink the deviation by (1 / children)^(1 / parameters), and give this
        one's own options a further `weight` of the probability, capped as irace caps it."""
        self.deviation *= (1 / children) ** (1 / len(space))
        for parameter in space:
            if self.values.get(parameter.name) in parameter.options:
                probabilities = self.probabilities_of(parameter) * (1 - weight)
                probabilities[parameter.options.index(self.values[parameter.name])] += weight
                probabilities = np.minimum(probabilities, 0.2 ** (1 / len(space)))
                self.probabilities[parameter.name] = probabilities / probabilities.sum()


def draw(space: Space, elites: Sequence[SampledDesign], rng: np.random.Generator) -> SampledDesign:
    """A child of one of the elites, the earlier the likelier; uniform if there are none."""
    parent = SampledDesign({})
    if elites:
        weights = np.arange(len(elites), 0, -1)
        parent = elites[rng.choice(len(elites), p=weights / weights.sum())]
    values: Values = {}
    for parameter in space:
        if parameter.is_active(values):
            values[parameter.name] = _value(parameter, parent, rng)
    return SampledDesign(values, parent.deviation, dict(parent.probabilities))


def _value(parameter: Parameter, parent: SampledDesign, rng: np.random.Generator) -> Any:
    if parameter.options:
        return parameter.options[
            rng.choice(len(parameter.options), p=parent.probabilities_of(parameter))
        ]
    low, high = parameter.bounds
    is_whole = isinstance(low, int)
    if is_whole:  # so that rounding gives the end values as much room as the others
        low, high = low - 0.5, high + 0.5
    if parameter.name in parent.values:
        centre, value = np.clip(parent.values[parameter.name], low, high), np.inf
        while not low < value < high:
            value = rng.normal(centre, parent.deviation * (high - low))
    else:
        value = rng.uniform(low, high)
    return round(value) if is_whole else round(value, 4)
