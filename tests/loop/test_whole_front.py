import numpy as np
import pytest

from indm2.decisions.achievement import achievement
from indm2.loop.whole_front import WholeFront
from indm2.search.population import Population


def solutions(objectives, violation=None):
    count = len(objectives)
    violation = np.zeros(count) if violation is None else violation
    return Population(objectives.copy(), objectives, np.empty((count, 0)), violation)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_first_front_is_that_of_comparing_all_pairs_however_many_tie(m):
    rng = np.random.default_rng(m)
    for _ in range(100):
        count = rng.integers(0, 60)
        f = rng.integers(0, 5, (count, m)).astype(float)
        violation = rng.choice([0, 1, np.inf], count, p=rng.dirichlet([0.5] * 3))
        rows = [i for i in range(count) if violation[i] == violation.min() < np.inf]
        first = {tuple(f[i]): i for i in reversed(rows)}
        best = [v for v in sorted(first) if sum((np.array([*first]) <= v).all(axis=1)) == 1]
        assert solutions(f, violation).non_dominated_rows().tolist() == [first[v] for v in best]


@pytest.mark.parametrize("m", [2, 3])
def test_a_full_archive_covers_the_front_and_holds_the_best_for_each_point(m):
    rng, whole = np.random.default_rng(1), WholeFront()
    points, found = rng.random((2, m)), rng.dirichlet([1] * m, 5000)
    for batch in np.split(found, 50):
        whole.add(solutions(batch), points)
    (kept,) = whole.parts
    assert 390 < len(kept) < 420
    best = found[achievement(found, points, np.ptp(found, axis=0)).argmin(axis=0)]
    assert all((kept.objectives == row).all(axis=1).any() for row in best)
    shortfalls = (kept.objectives - found[::10, None]).max(axis=2).min(axis=1)
    assert shortfalls.max() < (0.005 if m == 2 else 0.1)
