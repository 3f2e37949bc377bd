import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.console import centre, enter
from tests.web.problems import FARM


@pytest.mark.parametrize("problem", [FARM, "DF1", "DF10"], ids=["farm", "DF1", "DF10"])
def test_an_added_point_leaves_a_choice(console, problem):
    run = console.start(problem)
    whole = np.ptp(console.settle(run)["objectives"], axis=0)
    console.button("Add point").click()
    console.until(lambda: console.points(run))
    assert (np.ptp(console.settle(run)["objectives"], axis=0) > 0.1 * whole).all()


def test_a_relative_wish_moves_with_the_front_and_stays_relative_when_dragged(console):
    run = console.start(FARM, algorithm="auto", reference_points=[[30, 6]])
    wishes = console.panel("Wishes")
    wishes.get_by_label("Move with the front").check()
    enter(wishes.get_by_label("cost (%)"), "10")
    console.until(lambda: (console.run(run)["relative_points"] or [[0]])[0][0] == 0.1)
    console.change(run, price=4)
    (point,) = console.settle(run)["reference_points"]
    assert point[0] == pytest.approx(24, rel=0.05)
    expect(wishes.get_by_label("cost (%)")).to_have_value("10")

    x, y = centre(console.handle())
    console.drag((x, y), (x + 40, y))
    console.until(lambda: console.run(run)["relative_points"][0][0] > 0.1)
    wishes.get_by_label("Move with the front").uncheck()
    expect(wishes.get_by_label("cost (EUR)")).to_be_visible()
    console.until(lambda: not console.run(run)["relative"])
    assert 24 < console.points(run)[0][0] < 60


def test_a_hard_limit_binds_and_is_lifted_by_emptying_it(console):
    run = console.start(FARM)
    enter(limit := console.page.get_by_label("crop at least (t)"), "6,5")
    console.until(lambda: console.run(run)["limits"] == {"crop": 6.5})
    assert min(crop for _, crop in console.settle(run)["objectives"]) >= 6.5
    enter(limit, "")
    console.until(lambda: console.run(run)["limits"] == {})
    console.button("Undo").click()
    expect(limit).to_have_value("6.5")


def test_improving_one_objective_gives_way_on_the_other(console):
    run = console.start(FARM, algorithm="auto")
    cost, crop = sorted(console.settle(run)["objectives"])[70]
    console.click_at([cost, crop])
    expect(console.plan).to_contain_text("Selected plan")
    cost, crop = console.outcome()
    console.button("Trade…").click()
    console.page.get_by_label("Improve").select_option("crop")
    expect(console.page.get_by_label("Give way on")).to_have_value("cost")
    console.button("Find it").click()
    console.until(lambda: console.points(run))
    console.shows(new := console.recommended(run)["objectives"])
    assert new[0] > cost
    assert new[1] > crop + 0.2
