"""Adaptive operator selection: dividing the evaluations among the operators by their success."""

from collections.abc import Sequence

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
# A turn costs about the same time whatever its size. So a rest of up to this share of a batch goes
# to the last operator, which is the quickest.
_LEAST_TURN = 0.1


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
        self.balances = (0.0,) * len(operators)
        self.usual = (_FIRST_REWARD,) * len(operators)
        self.restart()

    def restart(self) -> None:
        recent, balances = list(self.usual), [0.0] * len(self._operators)
        for index, operator in enumerate(self._operators):
            # What a saver finds is worth most right after a change, so it gets a head start.
            if operator.saves_up:
                advance = operator.expected_reward * operator.archive.size / 2
                recent[index], balances[index] = 0.0, max(self.balances[index], 0) + advance
        self.recent, self.balances = tuple(recent), tuple(balances)
        self.turns: tuple[tuple[int, int], ...] = ()

    def favour(self, kind: type[Operator], count: int) -> None:
        """Put that operator first in line."""
        accounts = zip(self.balances, self._operators, strict=True)
        self.balances = tuple(balance + count * (type(o) is kind) for balance, o in accounts)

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
        balances, queue, pledged = [0.0] * len(operators), [], 0
        for index in self._competing:
            if shares[index]:
                balances[index] = self.balances[index] + total * shares[index]
            pending = operators[index].pending
            queue.append((not pending, -balances[index], index, pending))
            pledged += pending
        turns, batches, left = [], [], total
        for _, _, index, pending in sorted(queue):
            count, room = min(pending, left), left - pledged
            if room > 0 and shares[index]:
                count += min(operators[index].wanted(round(balances[index]) - count, room), room)
            pledged -= pending
            if count:
                if proposed := len(batch := operators[index].propose(count)):
                    turns.append((index, proposed))
                    batches.append(batch)
                    left -= proposed
                # What an operator has no use for now is not kept for later.
                balances[index] = balances[index] - count if proposed == count else 0.0
            if not left or (left <= _LEAST_TURN * total and not pledged):
                break
        if left:
            turns.append((len(operators) - 1, left))
            batches.append(operators[-1].propose(left))
        surplus = sum(balances)
        for index in self._competing:
            balances[index] -= shares[index] * surplus
        self.balances, self.turns = tuple(balances), tuple(turns)
        return np.concatenate(batches) if len(batches) > 1 else batches[0]

    def credit(self, progress: FloatArray) -> list[tuple[Operator, slice]]:
        """Record each proposal's progress, and return every operator with the rows it proposed."""
        recent, usual, credited, start = list(self.recent), list(self.usual), [], 0
        rewards: list[float] = np.minimum(progress, _MOST_REWARD).tolist()
        for index, count in self.turns:
            rows = slice(start, start + count)
            reward = sum(rewards[rows]) / count
            recent[index] += _RECENT_RATE * (reward - recent[index])
            usual[index] += _USUAL_RATE * (min(reward, _FIRST_REWARD) - usual[index])
            credited.append((self._operators[index], rows))
            start += count
        self.recent, self.usual = tuple(recent), tuple(usual)
        return credited

    def _shares(self) -> list[float]:
        shares, rewards = [0.0] * len(self._operators), [0.0] * len(self._operators)
        for index in self._competing:
            if not (operator := self._operators[index]).dormant:
                shares[index] = operator.least_share
                rewards[index] = max(self.recent[index], operator.expected_reward) + 1e-12
        rate = (1 - sum(shares)) / sum(rewards)
        for index in self._competing:
            shares[index] += rate * rewards[index]
        return shares
