"""Sizes and scales that the conformance suite does not reach."""

import io

import numpy as np
import pytest

import indm2
from tests.algorithms.cases import assert_same, assert_sound, bowls, problem


def followed(moving, points=(), size=40, generations=12):
    optimizer = indm2.Optimizer(moving, "auto", points, size, seed=1)
    for shift in (0.3, 0.4, 0.5, 0.6):
        optimizer.set_parameters({"shift": shift})
        optimizer.step(generations)
        assert_sound(optimizer.front(), moving, size)
    return optimizer.front()


@pytest.mark.parametrize("scale", [[1e-200, 1e200], [1e300, 1e300], [1e-9, 1]])
def test_the_scale_of_the_objectives_does_not_matter(scale):
    front = followed(problem(lambda x, p: bowls(x, p) * scale))
    assert len(front) == 40
    assert np.sqrt(front.objectives / scale).sum(axis=1).max() < 1.05


def test_the_scale_of_the_variables_does_not_matter():
    upper = np.array([1e-100, 1e100, 1e300, 1.0])
    front = followed(problem(lambda x, p: bowls(x / upper, p), upper=upper))
    assert np.sqrt(front.objectives).sum(axis=1).max() < 1.05


def test_huge_penalties_do_not_blur_the_front():
    front = followed(problem(lambda x, p: bowls(x, p) + 1e300 * (x[:, [1]] > 0.7)))
    assert len(front) == 40
    assert np.sqrt(front.objectives).sum(axis=1).max() < 1.05


def test_it_follows_an_equality_with_a_tolerance():
    def balance(x, parameters):
        return np.abs(x[:, 1:].sum(axis=1) - 3 * parameters["shift"] - 0.3) - 1e-4

    front = followed(problem(constraints=balance), size=100, generations=25)
    assert front.feasible
    assert np.median(np.sqrt(front.objectives - 0.03 + 1e-4).sum(axis=1)) < 1.05
    assert (front.objectives.min(axis=0) < 0.05).all()


def test_more_variables_than_one_stencil_takes_are_refined_block_by_block():
    optimizer = indm2.Optimizer(problem(n=300), "auto", seed=1)
    optimizer.step(60)
    assert np.median(np.sqrt(optimizer.front().objectives).sum(axis=1)) < 1.1


def test_as_many_points_as_members_each_get_a_solution():
    points = np.column_stack([np.linspace(0.1, 0.9, 8), np.linspace(0.9, 0.1, 8)]) ** 2 + 0.02
    assert followed(problem(), points, size=8, generations=100).reached.all()


@pytest.mark.parametrize("seed", range(12))
def test_any_moment_of_any_small_problem_can_be_saved(seed):
    """Stencils, steps and line searches span generations, so a checkpoint may fall inside."""
    rng = np.random.default_rng(seed)
    n, m, size = int(rng.integers(1, 12)), int(rng.integers(2, 5)), int(rng.integers(2, 50))
    mixing = rng.normal(size=(n, m + 2))

    def values(x, parameters):
        waves = np.sin(3 * x[:, :, None] * mixing + parameters["shift"]).sum(axis=1)
        return np.where(x[:, [0]] == 3, np.nan, np.round(waves, 1 + 3 * (seed % 4)))

    odd = problem(
        lambda x, p: values(x, p)[:, :m],
        lower=[0] * n,
        upper=[3, *rng.integers(4, size=n - 1)],
        objectives=m,
        integers=np.flatnonzero(rng.random(n) < 0.3).tolist(),
        constraints=(lambda x, p: values(x, p)[:, m:]) if seed % 2 else None,
    )
    points = rng.normal(size=(seed % 3, m))
    steady, reloaded = (indm2.Optimizer(odd, "auto", points, size, seed) for _ in range(2))
    for generation in range(24):
        file = io.BytesIO()
        reloaded.save(file)
        reloaded = indm2.Optimizer.load(io.BytesIO(file.getvalue()), odd)
        for optimizer in (steady, reloaded):
            optimizer.set_parameters({"shift": generation // 8 / 5})
            optimizer.step()
        assert_same(steady.front(), reloaded.front())
    assert_sound(steady.front(), odd, size)


@pytest.mark.parametrize("unsteered", [0, 100])
@pytest.mark.parametrize("seed", range(3))
def test_a_pole_at_a_bound_does_not_swallow_the_region(seed, unsteered):
    orders = indm2.problem_from_formulas(
        {
            "variables": {"q": [0, 100], "s": [0, 1]},
            "objectives": {"holding": "q / 2 + s", "ordering": "1000 / q + (1 - s)^2"},
        }
    )
    optimizer = indm2.Optimizer(orders, "auto", seed=seed)
    optimizer.step(unsteered)
    optimizer.set_reference_points([[30, 50]])
    optimizer.step(60)
    front = optimizer.front()
    assert len(front) > 90
    assert front.objectives.max(axis=0) == pytest.approx([30, 50], rel=0.03)
