import csv
import json
import re

import pytest
from playwright.sync_api import expect

from tests.web.problems import FARM

FIVE_DIGITS = 5e-5


def shown(console, name):
    row = console.plan.get_by_role("row", name=name)
    return float(row.locator(".number").inner_text())


def test_a_clicked_solution_shows_its_objectives_variables_and_slack(console):
    run = console.start(FARM, parameters={"least": 10}, population_size=12)
    frame = console.settle(run)
    cost, crop = frame["objectives"][5]
    console.click_at([cost, crop])
    expect(console.panel("Plan")).to_contain_text("Selected plan")
    console.shows([cost, crop])
    assert shown(console, "water (mm)") == pytest.approx(cost / 2, rel=FIVE_DIGITS)
    console.plan.get_by_text("Constraints and bounds").click()
    assert shown(console, "enough") == pytest.approx(cost / 2 - 10, abs=1e-3)
    assert console.points(run) == []

    console.button("Previous solution").click()
    console.until(lambda: console.outcome()[0] < cost - 0.01)
    console.change(run, price=3)
    expect(console.panel("Plan")).to_contain_text("has since moved to price = 3")


def test_the_recommendations_are_those_of_the_route(console, server):
    run = console.start(FARM, reference_points=[[30, 5], [100, 6]])
    answers = server.http.get(f"/runs/{run}/recommendation").json()["recommendations"]
    for number, answer in enumerate(answers, 1):
        console.button(f"Choose reference point {number}").click()
        expect(console.panel("Plan")).to_contain_text(f"Best match for wish {number}")
        assert shown(console, "water") == pytest.approx(answer["variables"][0], rel=FIVE_DIGITS)


def test_a_front_too_large_for_the_socket_still_shows_its_variables(console):
    run = console.start(n_variables=400, reference_points=[[1, 9]], settle_generations=100)
    frame = console.settle(run)
    console.button("Show all 400").click()
    recommended = frame["variables"][frame["recommended"][0]][-1]
    console.until(lambda: shown(console, "x400") == pytest.approx(recommended, abs=1e-5))


def test_pins_are_compared_exported_and_kept(console):
    run = console.start(FARM)
    pins = console.panel("Pinned solutions")
    console.button("Pin").click()
    expect(console.button("Unpin A")).to_be_visible()
    console.button("Next solution").click()
    expect(console.plan).to_contain_text("Selected plan")
    console.button("Pin").click()
    expect(console.button("Unpin B")).to_be_visible()
    # The next one costs more and yields more.
    expect(pins.get_by_role("row", name="cost").get_by_role("cell").first).to_contain_text("best")
    expect(pins.get_by_role("row", name="crop").get_by_role("cell").last).to_contain_text("best")

    rows = list(csv.DictReader(console.download("Export pins as CSV").splitlines()))
    assert sorted(row["label"] for row in rows) == ["A", "B"]
    front = list(csv.DictReader(console.download("Export front as CSV").splitlines()))
    assert len(front) == len(console.settle(run)["objectives"])
    assert {row["water"] for row in rows} <= {row["water"] for row in front}
    assert json.loads(console.download("Export front as JSON"))

    console.page.reload()
    console.button("Unpin A").click()
    expect(pins.get_by_role("columnheader", name="Unpin")).to_have_count(1)


def test_a_late_list_of_pins_does_not_undo_a_new_one(console):
    console.start(FARM, reference_points=[[60, 5]])
    outdated = console.hold("/pins")
    console.until(lambda: outdated.evaluate("(held) => 'release' in held"))
    console.button("Pin").click()
    expect(console.button("Unpin A")).to_be_visible()
    following = console.hold("/pins")  # asked for only once the outdated one has been read
    outdated.evaluate("(held) => held.release()")
    console.until(lambda: following.evaluate("(held) => 'release' in held"))
    console.drawn()
    assert console.button("Unpin A").is_visible()


def test_a_solution_of_a_front_that_has_long_passed_can_still_be_pinned(console, server):
    run = server.create(problem=FARM, continuous=True, reference_points=[[60, 5]])
    server.front(run, settled=True)
    console.visit(f"#/runs/{run}")
    console.forgive("404 .*generation=")

    def select():  # on a page that lags, the front may have passed before the click
        with console.page.expect_response(re.compile(r"solutions/\d+\?")) as asked:
            console.button("Next solution").click()
        if not asked.value.ok:
            console.button("Dismiss").click()
        return asked.value.ok

    console.until(select)
    expect(console.panel("Plan")).to_contain_text("Selected plan")
    water = shown(console, "water")
    beyond_recent = server.metric("indm2_frames_sent_total") + 110
    console.until(lambda: server.metric("indm2_frames_sent_total") > beyond_recent)
    console.button("Pin").click()
    (pin,) = console.until(lambda: server.http.get(f"/runs/{run}/pins").json())
    assert pin["solution"]["variables"] == pytest.approx([water], rel=FIVE_DIGITS)


def test_an_accepted_plan_is_judged_again_at_each_change(console, server):
    run = console.start(FARM, algorithm="auto", reference_points=[[30, 5]])
    (water,) = (first := console.recommended(run))["variables"]
    console.shows(first["objectives"])
    console.button("Accept").click()
    in_force = console.panel("Plan in force")
    expect(in_force).to_contain_text("would gain nothing")
    expect(console.button("In force")).to_be_disabled()

    console.change(run, price=4)
    console.shows([4 * water, water**0.5], "Plan in force")
    gain = server.call("GET", f"/runs/{run}/decision", settled=True)["now"]["gain"]
    expect(in_force).to_contain_text(f"would gain {float(f'{100 * gain:.2g}'):g} %")
    (cost,) = re.findall(r"In force at cost (\S+)", console.chart().get_attribute("aria-label"))
    assert float(cost) == pytest.approx(4 * water, rel=1e-2)

    console.change(run, least=50)
    expect(in_force).to_contain_text("No longer feasible")
    expect(in_force).to_contain_text("It now breaks enough.")
    in_force.get_by_text("Decisions are made by hand").click()
    in_force.get_by_label("Decide automatically").check()
    expect(in_force).to_contain_text("Decision 2, made automatically")
    plotted = console.panel("History").get_by_role("img", name="Decided cost (EUR): between")
    expect(plotted).to_have_accessible_name(re.compile(f"between {2 * water:.4g} and 200"))
    console.inspect()


def test_pins_are_judged_again_and_only_a_feasible_one_is_best(console, server):
    run = console.start(FARM, population_size=12)
    waters = [water for (water,) in console.settle(run)["variables"]]
    little, much = sorted(waters)[3], sorted(waters)[9]
    for label, water in (("A", little), ("B", much)):
        server.call("POST", f"/runs/{run}/pins", {"index": waters.index(water), "label": label})
    pins = console.panel("Pinned solutions")
    costs = pins.get_by_role("row", name="cost").first.get_by_role("cell")
    expect(costs.first).to_contain_text("best")

    console.change(run, price=3, least=little + 0.1)
    expect(pins.get_by_role("row", name="feasible").get_by_role("cell")).to_have_text(
        ["no: enough", "yes"]
    )
    assert float(costs.first.inner_text()) == pytest.approx(3 * little, rel=FIVE_DIGITS)
    expect(costs.last).to_contain_text("best")


def test_a_tap_only_proposes_once_a_plan_is_in_force(console, server):
    run = console.start(FARM, decide={"min_gain": 0.5})
    console.click_at([20, 7])
    expect(console.page.get_by_text("That changes the run for everyone.")).to_be_visible()
    console.button("Cancel").click()
    assert console.run(run)["revision"] == 0
    console.click_at([20, 7])
    console.button("Move it").click()
    console.until(lambda: console.points(run) == [pytest.approx([20, 7], rel=0.05)])
