"""Adaptive operator selection: dividing the evaluations among the operators by their success."""

from collections.abc import Iterator, Sequence

import numpy as np

from indm2.algorithms.auto.operator import Operator
from indm2.arrays import FloatArray
from indm2.search.state import Stateful

# Rewards are progress per evaluation, in spacings: what is expected at first and at most after a
# change, and the most that one solution counts, since a lucky find says little about the next.
_FIRST_REWARD, _MOST_REWARD = 0.1, 2.0
# How much of a turn's reward goes into the recent one and into the usual one. Faster rates drop a
# failing operator sooner, and an unlucky one too.
_RECENT_RATE, _USUAL_RATE = 0.6, 0.3


class OperatorSelection(Stateful):
    """Probability matching (Goldberg 1990), kept as accounts so that operators take long turns.

    An operator with reward r earns the share s + (1 - sum(s)) r / sum(r) of each batch, where s is
    its least share. Pending work goes first, and then whoever has the highest balance.

    Attributes:
        recent, usual: Each operator's reward lately, and what that starts from after a change.
        balances: The evaluations that each has earned and not spent.
        turns: Whose proposals the last batch holds, and how many of them.
    """

    remembered = ("recent", "usual", "balances", "turns")

    def __init__(self, operators: Sequence[Operator]) -> None:
        self._operators = operators
        self._competing = [index for index, operator in enumerate(operators) if operator.competes]
        self._savers = np.array([operator.saves_up for operator in operators])
        self.balances: FloatArray = np.zeros(len(operators))
        self.usual: FloatArray = np.full(len(operators), _FIRST_REWARD)
        self.restart()

    def restart(self) -> None:
        self.recent: FloatArray = self.usual * ~self._savers
        # What a saver finds is worth most right after a change, so it gets a head start.
        advance = [o.saves_up and o.expected_reward * o.archive.size / 2 for o in self._operators]
        self.balances = (np.maximum(self.balances, 0) + advance) * self._savers
        self.turns: tuple[tuple[int, int], ...] = ()

    def favour(self, kind: type[Operator], count: int) -> None:
        """Put that operator first in line."""
        self.balances = self.balances + count * np.array([type(o) is kind for o in self._operators])

    def claimed(self, total: int) -> FloatArray | None:
        """The batch of the first operator that claims all of it, if one does."""
        for index, operator in enumerate(self._operators):
            if operator.exclusive:
                batch = operator.propose(total)
                self.turns = ((index, len(batch)),)
                return batch
        return None

    def gather(self, total: int) -> FloatArray:
        """A batch of `total` proposals. The last operator must propose all that it is asked."""
        operators, shares = self._operators, self._shares()
        balances: list[float] = (self.balances * (shares > 0) + total * shares).tolist()
        pending = {index: operators[index].pending for index in self._competing}
        turns: list[tuple[int, FloatArray]] = []
        left, pledged = total, sum(pending.values())
        for index in sorted(pending, key=lambda index: (not pending[index], -balances[index])):
            count, room = min(pending[index], left), left - pledged
            if room > 0 and shares[index]:
                count += min(operators[index].wanted(round(balances[index]) - count, room), room)
            pledged -= pending[index]
            if count:
                batch = operators[index].propose(count)
                turns.append((index, batch))
                left -= len(batch)
                # What an operator has no use for now is not kept for later.
                balances[index] = balances[index] - count if len(batch) == count else 0.0
            if not left:
                break
        else:
            turns.append((len(operators) - 1, operators[-1].propose(left)))
        self.balances = balances - shares * sum(balances)
        self.turns = tuple((index, len(batch)) for index, batch in turns if len(batch))
        return np.concatenate([batch for _, batch in turns])

    def credit(self, progress: FloatArray) -> Iterator[tuple[Operator, slice]]:
        """Record each proposal's progress, and yield every operator with the rows it proposed."""
        self.recent, self.usual, start = self.recent.copy(), self.usual.copy(), 0
        rewards: list[float] = np.minimum(progress, _MOST_REWARD).tolist()
        for index, count in self.turns:
            reward = sum(rewards[start : start + count]) / count
            self.recent[index] += _RECENT_RATE * (reward - self.recent[index])
            self.usual[index] += _USUAL_RATE * (min(reward, _FIRST_REWARD) - self.usual[index])
            yield self._operators[index], slice(start, start + count)
            start += count

    def _shares(self) -> FloatArray:
        floors, rewards = [0.0] * len(self._operators), [0.0] * len(self._operators)
        for index in self._competing:
            if not (operator := self._operators[index]).dormant:
                floors[index] = operator.least_share
                rewards[index] = max(self.recent.item(index), operator.expected_reward) + 1e-12
        shares: FloatArray = np.multiply(rewards, (1 - sum(floors)) / sum(rewards)) + floors
        return shares
