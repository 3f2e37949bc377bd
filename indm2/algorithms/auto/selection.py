"""Dividing the evaluations among the operators, by their measured success."""

from collections.abc import Iterator, Sequence

import numpy as np

from indm2.algorithms.auto.operator import Operator
from indm2.arrays import FloatArray, IntArray
from indm2.search.state import Stateful

_FADING = 0.4
_FIRST_RATE = 0.1
_LEARNING = 0.3
_MOST_PROGRESS = 2.0  # one lucky better_basin says little about the next


class OperatorSelection(Stateful):
    """Probability matching (Goldberg 1990) on each operator's progress per evaluation.

    Attributes:
        rates: Each operator's recent progress per evaluation.
        balances: The evaluations that each is entitled to and has not spent.
        turns: (turns, 2), whose proposals the last batch holds, and how many of them.
    """

    remembered = ("rates", "usual", "balances", "turns")

    def __init__(self, operators: Sequence[Operator]) -> None:
        self._operators = operators
        self._competing = np.array([operator.competes for operator in operators])
        self._floors = np.array([operator.least_share for operator in operators]) * self._competing
        self._savers = np.array([operator.saves_up for operator in operators])
        self.balances: FloatArray = np.zeros(len(operators))
        self.usual: FloatArray = _FIRST_RATE * ~self._savers
        self.restart()

    def restart(self) -> None:
        self.rates: FloatArray = self.usual * ~self._savers
        # What a saver finds is worth most right after a change, so it gets a head start.
        advance = [
            operator.expected_reward * operator.archive.size / 2 for operator in self._operators
        ]
        self.balances = (np.maximum(self.balances, 0) + advance) * self._savers
        self.turns: IntArray = np.empty((0, 2), dtype=np.int64)

    def favour(self, kind: type[Operator], count: int) -> None:
        """Put that operator first in line."""
        self.balances = self.balances + count * np.array([type(o) is kind for o in self._operators])

    def claimed(self, total: int) -> FloatArray | None:
        """The batch of the first operator that claims all of it, if one does."""
        for index, operator in enumerate(self._operators):
            if operator.exclusive:
                batch = operator.propose(total)
                self.turns = np.array([[index, len(batch)]])
                return batch
        return None

    def gather(self, total: int) -> FloatArray:
        """A batch of `total` proposals. The last operator must propose all that it is asked."""
        operators = self._operators
        rates = np.fmax(self.rates, [operator.expected_reward for operator in operators]) + 1e-12
        rates *= self._competing
        shares = self._floors + (1 - self._floors.sum()) * rates / rates.sum()
        balances = self.balances + total * shares
        pending = [operator.pending for operator in operators]
        order = sorted(
            self._competing.nonzero()[0].tolist(),
            key=lambda index: (not pending[index], -balances[index]),
        )
        turns: list[tuple[int, FloatArray]] = []
        left, pledged = total, sum(pending)
        for index in order:
            count, room = min(pending[index], left), left - pledged
            if room > 0:
                count += min(operators[index].wanted(round(balances[index]) - count, room), room)
            pledged -= pending[index]
            if count:
                batch = operators[index].propose(count)
                turns.append((index, batch))
                left -= len(batch)
                # What an operator has no use for now is not kept for later.
                balances[index] = balances[index] - count if len(batch) == count else 0.0
        if left:
            turns.append((len(operators) - 1, operators[-1].propose(left)))
        self.balances = balances - shares * balances.sum()
        self.turns = np.array([(index, len(batch)) for index, batch in turns if len(batch)])
        return np.concatenate([batch for _, batch in turns])

    def credit(self, progress: FloatArray) -> Iterator[tuple[Operator, IntArray]]:
        """Record each proposal's progress, and yield every operator with the rows it proposed."""
        self.rates, self.usual, start = self.rates.copy(), self.usual.copy(), 0
        for index, count in self.turns.tolist():
            rate = np.minimum(progress[start : start + count], _MOST_PROGRESS).sum() / count
            self.rates[index] += (1 - _FADING) * (rate - self.rates[index])
            self.usual[index] += _LEARNING * (min(rate, _FIRST_RATE) - self.usual[index])
            yield self._operators[index], np.arange(start, start + count)
            start += count
