"""Amounts and trade-offs in plain words, with the user's units."""

import math
import re

import numpy as np

from indm2.arrays import FloatArray
from indm2.problems.blocks import Objective

_CURRENCY = re.compile(r"[$€£¥₹]|(?:EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL)\b")
_MONEY = re.compile("cost|price|profit|revenue", re.IGNORECASE)


def amount(objective: Objective, value: float, digits: int = 4) -> str:
    """With a few significant digits, but none lost before the point."""
    if 1e-4 <= abs(value) < 1e15:
        decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
        text = f"{value:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    else:
        text = f"{value + 0.0:.{digits - 1}g}"
    return f"{text} {objective.unit}".rstrip()


def trade_off_sentences(
    objectives: tuple[Objective, ...], rates: FloatArray, ranges: FloatArray
) -> list[str]:
    """What each objective costs in terms of money, or without money in terms of the first.

    Both directions are in the same terms, and the way back is told only if its rate differs.
    """
    currencies = [bool(_CURRENCY.search(objective.unit)) for objective in objectives]
    order = sorted(
        range(len(objectives)),
        key=lambda i: (not currencies[i], not _MONEY.search(objectives[i].name)),
    )
    trades, sentences = np.isfinite(rates) | np.isfinite(rates.T), []
    for place, bought in enumerate(order):
        for paid in [other for other in order[:place] if trades[bought, other]][:1]:
            # One unit, or a smaller power of ten where a unit is well beyond the whole range.
            step = min(10.0 ** math.floor(math.log10(1.1 * ranges[bought])), 1.0)
            sentences.append(
                _sentence(
                    objectives[bought],
                    objectives[paid],
                    step,
                    cost=step * rates[bought, paid],
                    saving=step / rates[paid, bought],
                    is_only_money=currencies[paid] and sum(currencies) == 1,
                )
            )
    return sentences


def _sentence(
    bought: Objective, paid: Objective, step: float, cost: float, saving: float, is_only_money: bool
) -> str:
    def price(value: float) -> str:
        return amount(paid, value, 3) + ("" if is_only_money else f" in {paid.name}")

    def change(is_up: bool) -> str:
        if bought.unit:
            return f"{amount(bought, step)} {'more' if is_up else 'less'} {bought.name}"
        return f"{'raising' if is_up else 'lowering'} {bought.name} by {amount(bought, step)}"

    clauses = []
    if math.isfinite(cost):
        clauses.append(f"{change(bought.maximize)} costs {price(cost)}")
    if math.isfinite(saving) and not math.isclose(saving, cost):
        verb = "gains" if paid.maximize else "saves"
        clauses.append(f"{change(not bought.maximize)} {verb} {price(saving)}")
    return f"From here, {', and '.join(clauses)}."
