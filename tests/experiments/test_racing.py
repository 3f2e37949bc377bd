from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from indm2.algorithms.catalogue import choose_algorithm
from indm2.experiments.ablation import ablate, trials_needed
from indm2.experiments.contender import Contender
from indm2.experiments.design_space import SWARM, SWARM_AND_RESTART, Parameter, as_design, preset
from indm2.experiments.racing import iterated_racing, significantly_worse
from indm2.experiments.sampling import SampledDesign, draw

SPACE = (
    Parameter("x"),
    Parameter("whole", bounds=(1, 10)),
    Parameter("kind", ("a", "b", "c")),
    Parameter("y", when=("kind", ("b",))),
)
START = {"x": 0.9, "whole": 1, "kind": "a"}


def cost(values):
    return abs(values["x"] - 0.3) + abs(values["whole"] - 4) / 30 + values.get("y", 2.0)


class Noisy:
    """Instances differ far more than designs do, as problems would."""

    def __init__(self):
        self.runs = Counter()
        self.rng = np.random.default_rng(0)

    def __call__(self, pairs):
        self.runs.update((str(values), instance) for values, instance in pairs)
        return [(cost(v) + self.rng.normal(0, 0.02)) * 10 ** (n % 4) for v, n in pairs]


def test_racing_beats_a_random_search_that_knows_the_true_costs():
    raced, sampled = [], []
    for rng in map(np.random.default_rng, range(5)):
        races = iterated_racing(SPACE, [START], Noisy(), 1000, rng)
        raced.append(cost(races[-1].elites[0]))
        sampled.append(min(cost(draw(SPACE, [], rng).values) for _ in range(1000 // 5)))
    assert np.median(raced) < np.median(sampled) / 2


@pytest.mark.parametrize("budget", [12, 13, 40, 150, 600])
def test_racing_keeps_its_budget_and_never_repeats_a_run(budget):
    measure = Noisy()
    races = iterated_racing(SPACE, [START], measure, budget, np.random.default_rng(1))
    assert budget / 2 < measure.runs.total() == sum(race.runs for race in races) <= budget
    assert set(measure.runs.values()) == {1}
    assert (str(START), 0) in measure.runs
    assert all(1 <= len(race.elites) <= 4 for race in races)


def test_an_elite_outlasts_a_race_until_its_old_instances_are_covered():
    measure = Noisy()
    races = iterated_racing(SPACE, [START], measure, 800, np.random.default_rng(2))
    lengths = [race.instances for race in races]
    assert all(np.diff(lengths) >= 1)
    for race, later in pairwise(races):
        assert all((str(elite), race.instances) in measure.runs for elite in race.elites)
        assert later.entrants > len(race.elites)


def test_only_a_significant_difference_drops_anyone():
    clear = np.array([[1, 2, 3], [2, 1, 3]] * 3, dtype=float)
    assert significantly_worse(clear).tolist() == [False, False, True]
    assert not significantly_worse(np.array([[1, 2, 3], [3, 1, 2], [2, 3, 1]] * 2)).any()
    assert not significantly_worse(np.ones((9, 4))).any()
    pair = np.column_stack([np.zeros(6), np.arange(1, 7)])
    assert significantly_worse(pair).tolist() == [False, True]
    assert not significantly_worse(pair[:5]).any()  # Wilcoxon's least p-value is then 1/16
    assert not significantly_worse(np.ones((9, 2))).any()


def test_whole_numbers_are_drawn_evenly_ends_included():
    rng = np.random.default_rng(0)
    drawn = Counter(draw(SPACE, [], rng).values["whole"] for _ in range(3000))
    assert sorted(drawn) == list(range(1, 11))
    assert min(drawn.values()) > 240


def test_sharpening_narrows_numbers_and_favours_the_own_option_up_to_a_cap():
    elite = SampledDesign(START)
    elite.narrow(SPACE, children=16, weight=0.25)
    assert elite.deviation == 0.25
    np.testing.assert_allclose(elite.probabilities["kind"], [0.5, 0.25, 0.25])
    elite.narrow(SPACE, children=16, weight=0.8)
    capped = np.array([0.2**0.25, 0.05, 0.05])
    np.testing.assert_allclose(elite.probabilities["kind"], capped / capped.sum())


def test_every_drawn_design_is_valid_also_from_parents_outside_the_space():
    rng, space = np.random.default_rng(0), SWARM_AND_RESTART
    parents = [SampledDesign(preset(name, space, 1000)) for name in ("smpso", "omopso")]
    for parent in parents:
        parent.narrow(space, children=50, weight=0.5)
    for elites in [[], parents] * 100:
        design = as_design(draw(space, elites, rng).values)
        assert 10 <= choose_algorithm(design).settings.swarm_size <= 200
        assert set(design["on_problem_change"]) == {"fraction", "removal", "filling", "archives"}


@pytest.mark.parametrize("name", ["smpso", "omopso"])
def test_the_starters_are_the_published_swarms(name):
    published = Contender.of({"name": name, "swarm_size": 100}).design
    assert Contender.of(as_design(preset(name, SWARM, 100))).design == published | {"name": "smpso"}


def test_ablation_takes_the_largest_gain_first_with_what_it_activates():
    target, measure = {"x": 0.3, "whole": 4, "kind": "b", "y": 0.0}, Noisy()
    path = ablate(SPACE, START, target, measure, instances=5)
    assert [step.parameter for step in path] == ["", "kind", "x", "whole"]
    assert path[1].values == START | {"kind": "b", "y": 0.0}
    assert path[-1].values == target
    assert measure.runs.total() == 5 * trials_needed(START, target)
    assert ablate(SPACE, target, START, measure, instances=5)[-1].values == START
