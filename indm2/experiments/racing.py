"""Elitist iterated racing (Lopez-Ibanez et al. 2016) over any space and any costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
from scipy import stats

from indm2.arrays import BoolArray, FloatArray
from indm2.experiments.design_space import Space, Values
from indm2.experiments.sampling import SampledDesign, draw
from indm2.experiments.statistics import SIGNIFICANCE, friedman_p_value, ranks_of
from indm2.inputs.numbers import whole_number

# The cost of each pair of values and instance. Instances are numbered from 0.
Measure: TypeAlias = Callable[[Sequence[tuple[Values, int]]], Sequence[float]]

_FIRST_TEST = 5


@dataclass(frozen=True)
class Race:
    """How one race went. `elites` holds the survivors that were kept, the best first."""

    entrants: int
    instances: int
    runs: int
    elites: tuple[Values, ...]


def least_budget(starters: int) -> int:
    """The runs that pay for a first race of the starters and one drawn configuration."""
    return (starters + 1) * (_FIRST_TEST + 1)


def iterated_racing(
    space: Space,
    starters: Sequence[Values],
    measure: Measure,
    budget: int,
    rng: np.random.Generator,
) -> list[Race]:
    """The races that `budget` runs pay for. The answer is the last one's first elite."""
    least = least_budget(len(starters))
    remaining = whole_number(budget, "budget", least)
    planned = math.floor(2 + math.log2(len(space)))  # also the most elites
    races: list[Race] = []
    elites: list[SampledDesign] = []
    for number in count(1):
        allowance = max(remaining // max(planned - number + 1, 1), 0 if elites else least)
        old = len(elites[0].costs) if elites else 0
        size = (allowance + len(elites) * old) // max(_FIRST_TEST + min(5, number), old + 1)
        entrants = elites or [SampledDesign(values) for values in starters]
        children = size - len(entrants)
        if children < 1:
            if number < planned:  # a small budget: the next race gets this one's share too
                continue
            break
        for elite in elites:
            elite.narrow(space, children, min((number - 1) / planned, 1.0))
        entrants = entrants + [draw(space, elites, rng) for _ in range(children)]
        race = _RunningRace(entrants, elites, measure)
        elites = race.run(allowance, planned, rng)
        remaining -= race.runs
        races.append(Race(size, len(race.seen), race.runs, tuple(each.values for each in elites)))
    return races


class _RunningRace:
    """One race: a new instance, then the elites' old ones, then more new ones."""

    def __init__(
        self, entrants: list[SampledDesign], elites: list[SampledDesign], measure: Measure
    ) -> None:
        self._live = entrants
        self._elites = elites
        self._measure = measure
        self.seen: list[int] = []
        self.runs = 0

    def run(self, allowance: int, most: int, rng: np.random.Generator) -> list[SampledDesign]:
        old = len(self._elites[0].costs) if self._elites else 0
        required = [old, *rng.permutation(old).tolist(), *range(old + 1, _FIRST_TEST)]
        # Nobody is dropped before the first test, so those runs can share one round trip.
        self._visit(required[:_FIRST_TEST])
        for instance in required[_FIRST_TEST:]:
            self._drop_worse(spared=self._elites)
            self._visit([instance])
        self._drop_worse()
        while len(self._live) > most and self.runs + len(self._live) <= allowance:
            self._visit([len(self.seen)])
            self._drop_worse()
        order = ranks_of(self._costs()).sum(axis=0).argsort(kind="stable")
        return [self._live[index] for index in order[:most]]

    def _visit(self, instances: list[int]) -> None:
        due = [(each, n) for n in instances for each in self._live if n not in each.costs]
        costs = self._measure([(each.values, instance) for each, instance in due])
        for (each, instance), cost in zip(due, costs, strict=True):
            each.costs[instance] = cost
        self.seen += instances
        self.runs += len(due)

    def _costs(self) -> FloatArray:
        return np.array([[each.costs[instance] for each in self._live] for instance in self.seen])

    def _drop_worse(self, spared: Sequence[SampledDesign] = ()) -> None:
        verdicts = zip(self._live, significantly_worse(self._costs()), strict=True)
        self._live = [each for each, worse in verdicts if not worse or each in spared]


def significantly_worse(costs: FloatArray) -> BoolArray:
    """Which columns the instances, one per row, show to be worse than the best (Conover 1999)."""
    instances, size = costs.shape
    ranks = ranks_of(costs)
    sums = ranks.sum(axis=0)
    if size == 2:
        first, second = np.nan_to_num(costs, nan=1e300, posinf=1e300).T
        gaps = (first - second)[first != second]
        differ = len(gaps) > 0 and stats.wilcoxon(gaps).pvalue < SIGNIFICANCE
        return np.asarray((sums > sums.min()) & differ)
    if friedman_p_value(ranks) >= SIGNIFICANCE:
        return np.zeros(size, dtype=np.bool_)
    freedom = (instances - 1) * (size - 1)
    deviation = math.sqrt(2 * (instances * (ranks**2).sum() - (sums**2).sum()) / freedom)
    return np.asarray(sums - sums.min() > stats.t.ppf(1 - SIGNIFICANCE / 2, freedom) * deviation)
