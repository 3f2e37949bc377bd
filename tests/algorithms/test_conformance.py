"""What every algorithm in the catalogue must do."""

import io

import numpy as np
import pytest

import indm2
from indm2.algorithms.catalogue import ALGORITHMS
from indm2.responses.catalogue import RESPONSES
from tests.algorithms.cases import assert_same, assert_sound, bowls, points_for, problem, solved

POINTS = [[0.1, 0.3], [0.7, 0.2]]


@pytest.fixture(params=ALGORITHMS)
def algorithm(request):
    return request.param


@pytest.fixture(params=[k.name for k in ALGORITHMS.values() if k.max_reference_points != 0])
def steerable(request):
    return request.param


def floor(x, parameters):
    return parameters["shift"] - x[:, 0]


def live(optimizer, algorithm, seed, changes=8):
    """Yield a front after each of a seeded series of changes of either or both kinds."""
    rng = np.random.default_rng(seed)
    for _ in range(changes):
        kind = rng.integers(4)
        if kind & 1:
            optimizer.set_parameters({"shift": rng.random()})
        if kind & 2:
            optimizer.set_reference_points(points_for(algorithm, rng.random((rng.integers(4), 2))))
        optimizer.step(int(rng.integers(1, 4)))
        yield optimizer.front()


@pytest.mark.parametrize("response", RESPONSES)
def test_fronts_are_fresh_bounded_and_counted_after_any_changes(algorithm, response):
    seen = []

    def recorded(x, parameters):
        seen.append(x)
        return bowls(x, parameters)

    bounds = {"lower": [0, -3, 0.25, -1], "upper": [1, 2, 0.5, 7], "constraints": floor}
    plain = problem(**bounds)
    optimizer = indm2.Optimizer(
        problem(recorded, **bounds),
        algorithm,
        population_size=24,
        seed=1,
        on_problem_change=response,
        on_preference_change=response,
    )
    for front in live(optimizer, algorithm, seed=2, changes=16):
        assert_sound(front, plain, 24)
        assert front.evaluations == sum(map(len, seen))
    tried = np.concatenate(seen)
    assert ((tried >= plain.lower) & (tried <= plain.upper)).all()


def test_the_seed_alone_decides_the_bits(algorithm):
    def last_front(seed):
        optimizer = indm2.Optimizer(problem(), algorithm, population_size=20, seed=seed)
        return list(live(optimizer, algorithm, seed=3))[-1]

    assert_same(last_front(1), last_front(1))
    assert not np.array_equal(last_front(1).variables, last_front(2).variables)


def test_looking_at_the_front_changes_nothing(algorithm):
    watched, unwatched = (indm2.Optimizer(problem(), algorithm, [], 20, seed=1) for _ in range(2))
    for _ in range(12):
        watched.step()
        watched.front()
    unwatched.step(12)
    assert_same(watched.front(), unwatched.front())


@pytest.mark.parametrize("generations", [0, 1, 20])
def test_saving_and_loading_goes_on_bit_for_bit(algorithm, generations):
    constrained = problem(constraints=floor)
    original = indm2.Optimizer(constrained, algorithm, points_for(algorithm, POINTS), 20, seed=1)
    original.step(generations)
    for seed in range(3 if generations > 1 else 1):  # only the first save is an early one
        file = io.BytesIO()
        original.save(file)
        loaded = indm2.Optimizer.load(io.BytesIO(file.getvalue()), constrained)
        assert_same(original.front(), loaded.front())
        for optimizer in (original, loaded):
            optimizer.step(20 if seed == 0 else 2)
            list(live(optimizer, algorithm, seed, changes=4))
            optimizer.set_parameters({"shift": 0.1 * seed})  # saved while pending
        assert_same(original.front(), loaded.front())


def test_asking_and_telling_equals_stepping(algorithm):
    constrained = problem(constraints=floor)
    stepped, told = (indm2.Optimizer(constrained, algorithm, [], 20, seed=1) for _ in range(2))
    for shift in (0.3, 0.6, 0.2):
        stepped.set_parameters({"shift": shift})
        stepped.step(4)
        told.set_parameters({"shift": shift})
        while told.generation < stepped.generation:
            batch = told.ask()
            result = constrained.evaluate(batch.variables, batch.parameters)
            assert told.tell(batch, result.objectives, result.constraints)
    assert_same(stepped.front(), told.front())


def test_it_converges_and_follows_a_change(algorithm):
    optimizer = indm2.Optimizer(problem(), algorithm, population_size=40, seed=1)
    for shift in (0.3, 0.8):
        optimizer.set_parameters({"shift": shift})
        optimizer.step(120)
        front = optimizer.front()
        assert np.median(np.sqrt(front.objectives).sum(axis=1)) < 1.05
        assert (front.objectives.min(axis=0) < 0.05).all()


def test_it_obeys_constraints_that_move(algorithm):
    constrained = problem(constraints=floor)
    optimizer = indm2.Optimizer(constrained, algorithm, population_size=40, seed=1)
    for shift in (0.2, 0.7, 0.4):
        optimizer.set_parameters({"shift": shift})
        optimizer.step(80)
        front = optimizer.front()
        assert front.feasible
        assert shift <= front.variables[:, 0].min() < shift + 0.1


def test_with_nothing_feasible_it_shows_the_least_violation_and_recovers(algorithm):
    constrained = problem(constraints=floor, parameters={"shift": 1.5})
    optimizer = indm2.Optimizer(constrained, algorithm, points_for(algorithm, POINTS), 40, seed=1)
    optimizer.step(60)
    front = optimizer.front()
    assert_sound(front, constrained, 40)
    assert not front.feasible
    assert not front.reached.any()
    assert front.violation == pytest.approx(0.5, abs=0.01)
    optimizer.set_parameters({"shift": 0.5})
    optimizer.step(5)
    assert optimizer.front().feasible


def test_maximising_mirrors_minimising(algorithm):
    mirrored = problem(lambda x, p: bowls(x, p) * [1, -1], maximize=["f2"])
    plain = solved(algorithm, problem(), POINTS, 15)
    flipped = solved(algorithm, mirrored, np.multiply(POINTS, [1, -1]), 15)
    assert np.array_equal(plain.objectives, flipped.objectives * [1, -1])


def test_integers_stay_whole_and_fixed_variables_fixed(algorithm):
    def function(x, parameters):
        assert np.array_equal(x[:, :2], np.round(x[:, :2]))
        assert (x[:, 2] == 0.1).all()
        cost = (x[:, 1] - 3) ** 2
        return np.column_stack([x[:, 0] + cost, 5 - x[:, 0] + cost])

    mixed = problem(function, lower=[0, -4.5, 0.1], upper=[5, 9.5, 0.1], integers=[0, 1])
    optimizer = indm2.Optimizer(mixed, algorithm, population_size=40, seed=1)
    optimizer.step(30)
    optimizer.set_parameters({"shift": 0.5})
    optimizer.step(30)
    found = optimizer.front().objectives.tolist()
    assert all(solution in [[k, 5 - k] for k in range(6)] for solution in found)
    assert len(found) >= 5


@pytest.mark.parametrize("size", [2, 3, 7])
def test_a_tiny_population_works(algorithm, size):
    optimizer = indm2.Optimizer(problem(), algorithm, points_for(algorithm, POINTS), size, seed=1)
    for shift in (0.3, 0.5, 0.9):
        optimizer.set_parameters({"shift": shift})
        optimizer.step(5)
        assert_sound(optimizer.front(), problem(), size)


def test_one_variable_is_enough(algorithm):
    front = solved(algorithm, problem(n=1), generations=20)
    assert len(front) >= 15


def test_all_variables_may_be_fixed(algorithm):
    fixed = problem(lower=[0.5, 0.3], upper=[0.5, 0.3])
    optimizer = indm2.Optimizer(fixed, algorithm, population_size=12, seed=1)
    for front in live(optimizer, algorithm, seed=1):
        assert front.variables.tolist() == [[0.5, 0.3]]


@pytest.mark.parametrize("m", [3, 4, 10])
def test_many_objectives_work(algorithm, m):
    def distances(x, parameters):
        return sum((x[:, [j]] - np.eye(m)[j] * parameters["shift"]) ** 2 for j in range(m))

    corners = problem(distances, n=m, objectives=m)
    optimizer = indm2.Optimizer(corners, algorithm, population_size=30, seed=1)
    optimizer.step(8)
    assert len(optimizer.front()) > 1
    optimizer.set_parameters({"shift": 1.0})
    optimizer.set_reference_points(points_for(algorithm, [[0.1] * m]))
    optimizer.step(8)
    assert_sound(optimizer.front(), corners, 30)


@pytest.mark.parametrize("point", [[0.1, 0.2], [0.5, 0.4]])
def test_the_scale_of_an_objective_does_not_move_the_region(steerable, point):
    scale = np.array([1, 1000])
    plain = solved(steerable, problem(), [point], 150)
    scaled = solved(steerable, problem(lambda x, p: bowls(x, p) * scale), [point * scale], 150)
    ends = scaled.objectives.min(axis=0) / scale
    assert ends == pytest.approx(plain.objectives.min(axis=0), abs=0.05)
    assert (ends > 0.05).all(), "the whole front reaches 0"


@pytest.mark.parametrize("point", [[-1, -1], [10, 10], [-1e300, 1e300]])
def test_a_far_point_still_gives_a_front(steerable, point):
    solved(steerable, problem(), [point], 20)


def test_a_constant_objective_leaves_the_best_of_the_other(algorithm):
    constant = problem(lambda x, p: np.column_stack([bowls(x, p)[:, 0], np.full(len(x), 7.0)]))
    front = solved(algorithm, constant)
    assert len(front) == 1
    assert front.objectives[0, 0] < 0.02


def test_duplicates_are_published_once(algorithm):
    coarse = problem(lambda x, p: np.round(bowls(x, p), 1))
    assert len(solved(algorithm, coarse, generations=30)) <= 8
    assert len(solved(algorithm, problem(lambda x, p: np.ones((len(x), 2))), POINTS, 10)) == 1


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_what_is_not_finite_is_dropped_and_counted(algorithm, bad):
    failures = []

    def patchy(x, parameters):
        failures.append((x[:, 1] > 0.6).sum())
        return np.where(x[:, [1]] > 0.6, [bad, 0], bowls(x, parameters))

    optimizer = indm2.Optimizer(problem(patchy), algorithm, population_size=20, seed=1)
    for front in live(optimizer, algorithm, seed=4):
        assert_sound(front, problem(), 20)
        assert front.dropped == sum(failures) > 0


def test_it_survives_a_time_when_nothing_is_finite(algorithm):
    rooted = problem(lambda x, p: bowls(x, p) + np.sqrt(np.float64(p["shift"])))
    optimizer = indm2.Optimizer(rooted, algorithm, points_for(algorithm, POINTS), 20, seed=1)
    for _ in range(2):
        optimizer.set_parameters({"shift": -1})
        optimizer.step(5)
        assert len(optimizer.front()) == 0
        optimizer.set_parameters({"shift": 0.25})
        optimizer.step(5)
        assert_sound(optimizer.front(), rooted, 20)


def raises(x, parameters):
    raise ZeroDivisionError("no price")


def writes(x, parameters):
    x[:, 0] += 1
    return bowls(x, parameters)


@pytest.mark.parametrize(
    ("fault", "message"),
    [(raises, "no price"), (writes, "wrote into its input"), (lambda x, p: x[:, 0], "shape")],
)
def test_a_failing_function_keeps_the_last_front_and_resumes(algorithm, fault, message):
    fragile = problem(lambda x, p: (fault if p["shift"] > 0.9 else bowls)(x, p))
    optimizer, unharmed = (indm2.Optimizer(fragile, algorithm, [], 20, seed=1) for _ in range(2))
    for each in (optimizer, unharmed):
        each.step(5)
        each.set_parameters({"shift": 1.0})
    with pytest.raises((ZeroDivisionError, indm2.EvaluationError), match=message):
        optimizer.step()
    assert_same(optimizer.front(), unharmed.front())
    for each in (optimizer, unharmed):
        each.set_parameters({"shift": 0.5})
        each.step(5)
    assert_same(optimizer.front(), unharmed.front())


def test_an_unannounced_change_is_noticed_on_request(algorithm):
    hidden = {"shift": 0.2}
    drifting = problem(lambda x, p: bowls(x, hidden), parameters={})
    optimizer = indm2.Optimizer(drifting, algorithm, [], 20, seed=1, detect_changes=True)
    for shift in (0.2, 0.9, 0.5):
        hidden["shift"] = shift
        optimizer.step(3)
        assert_sound(optimizer.front(), drifting, 20)


def test_it_refuses_more_points_than_it_takes(algorithm):
    kind = ALGORITHMS[algorithm]
    most = 10 if kind.max_reference_points is None else kind.max_reference_points
    with pytest.raises(ValueError, match=f"reference_points.*{kind.why_limited}"):
        indm2.Optimizer(problem(), algorithm, [[0.5, 0.5]] * (most + 1), population_size=10)
