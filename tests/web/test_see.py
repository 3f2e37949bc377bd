import re

import pytest
from playwright.sync_api import expect

from tests.web.console import centre, enter
from tests.web.problems import FARM

BLUE, ORANGE, SLATE = (0, 114, 178), (199, 85, 0), (65, 89, 122)


def shows(colours, wanted):
    return any(colour == pytest.approx(wanted, abs=30) for colour in colours)


def is_grey_mark(colours):
    return any(max(colour) < 225 and max(colour) - min(colour) < 30 for colour in colours)


def test_regions_have_their_colours_over_the_true_front(console):
    run = console.start(reference_points=[[0.3, 0.95], [0.95, 0.35]])
    frame = console.settle(run)
    for region, colour in enumerate([BLUE, ORANGE]):
        solution = frame["objectives"][frame["regions"].index(region)]
        assert shows(console.colours(solution), colour)
    assert is_grey_mark(console.colours([0.5, 1 - 0.5**1.25]))  # between the regions
    assert not is_grey_mark(console.colours([0.55, 0.85]))


def test_an_earlier_front_fades_to_grey(console):
    run = console.start(FARM)
    before = min(console.settle(run)["objectives"], key=lambda values: abs(values[0] - 70))
    assert shows(console.colours(before), SLATE)
    console.change(run, price=1.2)
    console.settle(run)
    assert is_grey_mark(console.colours(before))
    assert not shows(console.colours(before), SLATE)


def test_axes_hold_still_and_a_zoom_survives_new_frames(console):
    run = console.start()
    fitted = console.axes()
    for t in (0.1, 0.5, 2.0):
        console.change(run, t=t)
        console.settle(run)
        assert console.axes() == fitted

    console.button("Zoom in").click()
    console.until(lambda: console.axes() != fitted)
    closer = console.axes()
    console.drag(console.within(0.8, 0.2), console.within(0.7, 0.2), release=True)
    console.until(lambda: console.axes()[0][0] > closer[0][0])
    expect(console.page.get_by_text("outside the view")).to_be_visible()
    console.change(run, t=0.3)
    console.settle(run)
    assert console.axes()[1] == closer[1]
    assert console.points(run) == []
    console.button("Fit").click()
    console.until(lambda: console.axes()[0] == pytest.approx(fitted[0], abs=0.02))


@pytest.mark.parametrize(
    ("problem", "change"), [("dispatch", {"demand": 3.6}), (FARM, {"price": 30, "least": 20})]
)
def test_the_axes_follow_a_front_that_moves_away_before_it_has_settled(console, problem, change):
    run = console.start(problem, population_size=20)
    console.page.evaluate(
        """() => {
            const { parse } = JSON;
            JSON.parse = (text) => parse(text.replace('"settled":true', '"settled":false'));
        }"""
    )
    console.change(run, **change)
    front = console.settle(run)["objectives"]

    def in_view():
        (left, right), (bottom, top) = console.axes()
        return sum(left <= x <= right and bottom <= y <= top for x, y in front)

    console.until(lambda: in_view() > len(front) / 2)  # with the axes' clock stopped


def test_a_late_true_front_is_taken_off_and_leaves_the_axes_alone(console):
    run = console.start(reference_points=[[0.5, 0.6]])
    fitted = console.axes()
    console.hold("/true-front")
    console.change(run, t=0.1)
    console.settle(run)
    expect(console.page.get_by_text("True front", exact=True)).to_be_hidden()
    assert console.axes() == fitted


def test_keys_that_come_faster_than_drawings_all_count(console):
    run = console.start(reference_points=[[0.5, 0.9]])
    twice = """(target, key) => {
        for (const _ of [1, 2]) target.dispatchEvent(new KeyboardEvent("keydown", { key }));
    }"""
    x, y = centre(console.handle())
    console.handle().evaluate(twice, "ArrowRight")
    console.drawn()
    assert centre(console.handle()) == pytest.approx((x + 16, y), abs=2)
    console.until(lambda: console.points(run) != [[0.5, 0.9]])

    (low, high), _ = console.axes()
    console.chart().evaluate(twice, "+")
    console.drawn()
    (closer_low, closer_high), _ = console.axes()
    assert closer_high - closer_low == pytest.approx(0.64 * (high - low), abs=0.01)


def test_the_wheel_zooms_around_the_pointer(console):
    console.start()
    place = console.place_of([0.8, 0.6])
    console.chart().focus()
    console.page.mouse.move(*place)
    console.page.mouse.wheel(0, -100)
    console.until(lambda: console.axes()[0][0] > 0)
    assert console.place_of([0.8, 0.6]) == pytest.approx(place, abs=2)


def test_an_outlier_is_counted_and_not_fitted(console):
    objectives = {"a": "x", "b": "if(x == 0, 1e6, 1 - x)"}
    console.start({"variables": {"x": [0, 1]}, "objectives": objectives})
    expect(console.page.get_by_text("1 outside the view")).to_be_visible()
    assert console.axes()[1][1] < 2


def test_a_far_point_waits_at_the_edge_and_leaves_the_axes_alone(console):
    console.start(reference_points=[[1000, 1000]])
    assert all(high < 2 for _, high in console.axes())
    expect(console.handle()).to_have_attribute("data-beyond", "")
    expect(console.handle()).to_be_in_viewport()


def test_three_objectives_turn_and_show_in_pairs(console):
    run = console.start("DF10")
    console.page.mouse.click(*console.within(0.3, 0.2))
    assert len(console.until(lambda: console.points(run))[0]) == 3
    console.settle(run)

    expect(console.chart()).to_have_attribute("aria-label", re.compile("turned by 34"))
    x, y = console.within(0.1, 0.8)
    console.drag((x, y), (x + 100, y))
    turned = re.compile("turned by -11")
    expect(console.chart()).to_have_attribute("aria-label", turned)
    console.change(run, t=0.2)
    console.settle(run)
    expect(console.chart()).to_have_attribute("aria-label", turned)

    console.button("Pairs").click()
    expect(console.chart(2)).to_have_attribute("aria-label", re.compile("f2 from .* f3 from"))
    (before,) = console.points(run)
    console.button("Zoom out").click()  # axes that the user chose do not move for a late true front
    console.drawn()
    end = console.within(0.6, 0.4, chart=2)
    console.drag(centre(console.handle(chart=2)), end)
    (after,) = console.until(lambda: (now := console.points(run)) != [before] and now)
    assert after[0] == before[0]


def test_more_objectives_are_parallel_axes(console):
    run = console.start("DTLZ2", n_objectives=5, reference_points=[[0.6] * 5])
    assert len(console.axes()) == 5
    x, y = centre(console.handle().nth(3))
    console.drag((x, y), (x, y + 60))
    console.until(lambda: console.points(run)[0][3] < 0.55)
    enter(console.panel("Wishes").get_by_label("f5", exact=True), "0,9")
    (point,) = console.until(lambda: (now := console.points(run))[0][4] == 0.9 and now)
    assert point[:3] == [0.6] * 3
