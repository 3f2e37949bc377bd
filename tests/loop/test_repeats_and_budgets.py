import io

import numpy as np
import pytest

import indm2
from indm2.loop import budget, cache
from tests.algorithms.cases import assert_same, assert_sound, bowls, problem


def watched(seen, function=bowls, **options):
    return problem(lambda x, p: seen.extend(map(tuple, x)) or function(x, p), **options)


def whole(seen, **options):
    return watched(seen, n=3, upper=[4] * 3, integers=range(3), **options)


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso"])
def test_a_solution_is_repeated_only_to_check_for_noise(algorithm):
    seen = []
    optimizer = indm2.Optimizer(whole(seen), algorithm, population_size=20, seed=1)
    optimizer.step(25)
    assert len(seen) - len(set(seen)) == 2
    assert optimizer.evaluations == len(seen)
    seen.clear()
    optimizer.set_parameters({"shift": 2})
    optimizer.step(25)
    assert len(seen) - len(set(seen)) == 1
    assert_sound(optimizer.front(), whole([]), 20)


@pytest.mark.parametrize("most_numbers", [cache._MOST_NUMBERS, 100])
def test_answers_from_memory_change_no_front(most_numbers, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_NUMBERS", most_numbers)
    monkeypatch.setattr(cache, "_LEAST_ROWS", 10)
    posed = whole([], equalities=lambda x, p: x[:, 1] - x[:, 2])
    caching, plain = (indm2.Optimizer(posed, population_size=20, seed=1) for _ in range(2))
    plain._engine.loop.caches = False
    for each in (caching, plain):
        each.step(20)
    assert np.array_equal(caching.front().variables, plain.front().variables)
    assert np.array_equal(caching.front().constraints, plain.front().constraints)
    assert caching.evaluations < plain.evaluations


def test_a_noisy_function_is_asked_again():
    seen, rng = [], np.random.default_rng(1)
    noisy = whole(seen, function=lambda x, p: bowls(x, p) + rng.normal(0, 0.1, (len(x), 2)))
    indm2.Optimizer(noisy, "nsga-ii", population_size=20, seed=1).step(25)
    assert len(seen) > 480


def test_asking_goes_on_when_every_design_is_known():
    optimizer = indm2.Optimizer(problem(n=1, integers=[0]), "nsga-ii", population_size=4, seed=1)
    for _ in range(3):
        batch = optimizer.ask()
        assert len(batch.variables)
        assert optimizer.tell(batch, batch.variables * [1, -1])


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso-rpd", "ccsmpso"])
@pytest.mark.parametrize("most", [5, 70, 301])
def test_a_budget_of_evaluations_is_never_passed_and_returns_at_each_change(algorithm, most):
    seen = []
    optimizer = indm2.Optimizer(watched(seen), algorithm, seed=1, max_evaluations=most)
    assert optimizer.settings["population_size"] == (20 if most == 301 else 8)
    for shift in (0.3, 0.6):
        seen.clear()
        optimizer.set_parameters({"shift": shift})
        assert not optimizer.settled
        assert_sound(optimizer.settle(), problem(), 20)
        optimizer.step(1000)
        assert len(seen) == most
    with pytest.raises(indm2.InputError, match="budget"):
        optimizer.ask()


def test_a_budget_outlasts_saving():
    kept = indm2.Optimizer(whole([]), seed=1, max_evaluations=60)
    kept.step(3)
    kept.save(file := io.BytesIO())
    loaded = indm2.Optimizer.load(io.BytesIO(file.getvalue()), whole([]))
    assert_same(loaded.settle(), kept.settle())


@pytest.mark.parametrize(("seconds", "size"), [(300, 20), (30, 8), (3000, 100)])
def test_a_budget_of_seconds_sizes_the_batches_and_is_kept(seconds, size, monkeypatch):
    seen = []
    monkeypatch.setattr(budget, "time", type("Clock", (), {"monotonic": lambda: float(len(seen))}))
    optimizer = indm2.Optimizer(watched(seen), "nsga-ii", seed=1, max_seconds=seconds)
    assert_sound(optimizer.settle(), problem(), size)
    assert optimizer.settings["population_size"] == size
    assert seconds - size <= len(seen) <= seconds


def test_without_a_budget_a_front_settles_when_it_converges_or_after_a_cycle():
    assert indm2.Optimizer(problem(), "smpso", cycle_length=30).settle().generation == 30
    assert indm2.Optimizer(problem(), seed=1).settle().generation < 100


@pytest.mark.parametrize("algorithm", ["auto", "nsga-ii", "smpso"])
def test_the_violation_shows_the_way_where_objectives_are_skipped(algorithm):
    def skipping(x, parameters):
        excess = x.sum(axis=1) - 1
        return indm2.Evaluation(np.where(excess[:, None] > 0, np.nan, bowls(x, parameters)), excess)

    optimizer = indm2.Optimizer(problem(skipping, n=10), algorithm, population_size=40, seed=1)
    optimizer.step()
    assert not len(optimizer.front())
    optimizer.step(60)
    assert optimizer.front().feasible
    assert_sound(optimizer.front(), optimizer.problem, 40)
