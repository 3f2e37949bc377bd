"""The battery example over a rolling horizon, beside a rolling LP that shares no code with it."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.cli.test_run import rows_of

PRICES = Path(__file__).parents[2] / "examples" / "synthetic_prices.csv"
HOURS, EFFICIENCY, RHO = 24, 0.95, 0.001
STORED = np.tril(np.ones((HOURS, HOURS))) @ np.hstack(
    [EFFICIENCY * np.eye(HOURS), -np.eye(HOURS) / EFFICIENCY]
)


def best_plan(price, carbon, start, shares):
    """Charge and discharge of least achievement value, for a point at `shares` of the ranges."""
    weights = np.array([np.r_[price, -price], np.r_[carbon, -carbon]])

    def solve(costs, rows=np.empty((0, 2 * HOURS + 1)), limits=()):  # noqa: B008
        level = np.hstack([STORED, np.zeros((HOURS, 1))])
        return linprog(
            costs,
            np.vstack([level, -level, rows]),
            np.r_[[4 - start] * HOURS, [start - 0.4] * HOURS, limits],
            level[-1:],
            [2 - start],
            [(0, 1)] * 2 * HOURS + [(None, None)],
        ).x[:-1]

    ends = np.array(
        [weights @ solve(np.r_[one + 1e-6 * two, 0]) for one, two in (weights, weights[::-1])]
    )
    ideal, ranges = ends.min(axis=0), np.ptp(ends, axis=0)
    scaled = weights / ranges[:, None]
    return solve(
        np.r_[RHO * scaled.sum(axis=0), 1], np.c_[scaled, [-1, -1]], ideal / ranges + shares
    )


def rolling(prices, carbons, shares):
    """The power bought in each hour, and the level after it."""
    level, done = 2.0, []
    for hour in range(len(prices) - HOURS + 1):
        ahead = slice(hour, hour + HOURS)
        plan = best_plan(prices[ahead], carbons[ahead], level, np.array(shares))
        level += STORED[0] @ plan
        done.append((1 + plan[0] - plan[HOURS], level))
    return np.array(done).T


def columns(rows, *names):
    return np.array([[float(row[name]) for row in rows] for name in names])


@pytest.mark.parametrize("shares", [(0, 1), (0.3, 0.3)])
def test_a_backtest_does_what_a_rolling_lp_does(indm2, shares):
    Path("prices.csv").write_text("".join(PRICES.read_text().splitlines(True)[: 2 * HOURS]))
    wish = ("--point", ",".join(map(str, shares)), "--relative", "--population-size", 20)
    printed = indm2(
        "run", "battery", "--feed", "prices.csv", "--horizon", "hour", *wish, "--seed", 1
    )
    prices, carbons = columns(rows_of("prices.csv"), "price", "carbon")
    decisions = rows_of("results/decisions.csv")
    start, carried, level, grid = columns(decisions, "start", "start (next)", "level[0]", "grid[0]")
    assert [row["label"] for row in decisions] == [f"2026-06-01 {h:02}:00" for h in range(HOURS)]
    np.testing.assert_array_equal(
        columns(decisions, "price[0]", "price[23]"), [prices[:24], prices[23:]]
    )
    np.testing.assert_array_equal([carried, np.r_[start[1:], level[-1]]], [level, level])
    np.testing.assert_allclose([grid, level], rolling(prices, carbons, shares), atol=0.01)
    assert "all are proven optimal" in printed
    assert "grid (MW), first step" in Path("results/report.html").read_text()


def test_an_impossible_model_names_the_constraints_that_conflict(indm2):
    printed = indm2("run", "battery", "--parameter", "start=9", "--seed", 1)
    # From 9 MWh the level cannot fall to 4 in any of the first four hours, so each alone will do.
    conflict = re.search(
        r"no solution exists, because these conflict: capacity\[[0-3]\]\n", printed
    )
    assert conflict
    assert rows_of("results/summary.csv")[0]["status"] == "infeasible"
    assert conflict[0].strip() in Path("results/report.html").read_text()
