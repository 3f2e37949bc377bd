"""The quick part of `python -m benchmarks.reproduction`."""

import pytest

from benchmarks.reproduction import Case, Figure, measure, read_cases
from benchmarks.speciation import Comparison

CASES = {(case.algorithm, case.problem, case.evaluations): case for case in read_cases()}


def test_every_published_row_is_read():
    assert sum(len(case.published) for case in CASES.values()) == 432


@pytest.mark.slow
@pytest.mark.parametrize(
    "key",
    [
        *(("SMPSO", name, 25_000) for name in ("ZDT1", "ZDT3", "ZDT4", "DTLZ1", "DTLZ3")),
        ("CCSMPSO", "ZDT4", 100_000),
        ("CCSMPSO", "DTLZ3", 100_000),
    ],
    ids=lambda key: f"{key[0]}-{key[1]}",
)
def test_published_medians_are_matched(key):
    for indicator, median in measure(CASES[key]).items():
        assert CASES[key].matches(indicator, median), f"{indicator} is {median}"


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["CCNSGA-II", "CCSPEA2"])
def test_the_genetic_islands_match_too(algorithm):
    case = CASES[algorithm, "ZDT1", 100_000]
    for indicator, median in measure(case, runs=3).items():
        assert case.matches(indicator, median), f"{indicator} is {median}"


@pytest.mark.parametrize(
    ("indicator", "figure", "passes", "fails"),
    [
        ("epsilon", Figure(0.01, 0.0001), 0.0114, 0.0116),
        ("epsilon", Figure(0.01, 0.005), 0.0149, 0.0151),
        ("epsilon", Figure(0.01, 0.02), 0.099, 0.101),
        ("hv", Figure(0.5, 0.0001), 0.4971, 0.4969),
        ("spread", Figure(0.1, 0.01), 0.149, 0.151),
    ],
)
def test_the_tolerances_tell_a_match_from_a_miss(indicator, figure, passes, fails):
    case = Case("paper", "SMPSO", "ZDT1", 1, {"hv": Figure(0.5, 0), indicator: figure})
    assert case.matches(indicator, passes)
    assert not case.matches(indicator, fails)


def test_both_multi_guide_variants_start_alike_and_then_part():
    plain, species = Comparison("random", "ZDT1", runs=3, iterations=1).scores()
    assert (plain == species).all()
    later = Comparison("random", "ZDT1", runs=3, iterations=30).scores()
    assert later.mean() < plain.mean()
    assert (later[0] != later[1]).all()
