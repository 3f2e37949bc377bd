import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.console import enter
from tests.web.problems import FARM


def branch(console, press="What if…"):
    console.button(press).click()
    expect(console.panel("What if")).to_be_visible()
    console.forgive_asking_for(copy := console.shown_run)
    return copy


def test_changes_reach_the_live_run_only_on_apply(console, server):
    run = console.start(FARM, algorithm="auto", stream="farm")
    before = console.recommended(run)["objectives"]
    copy = branch(console)
    expect(console.button("Apply")).to_be_disabled()
    enter(console.panel("Parameters").get_by_label("price"), "3")
    console.until(lambda: console.run(copy)["parameters"]["price"] == 3)
    console.shows(after := console.recommended(copy)["objectives"])
    expect(console.plan).to_contain_text("worse than live")
    assert after[0] == pytest.approx(1.5 * before[0], rel=0.02)
    console.button("Add point").click()
    enter(console.page.get_by_label("cost at most"), "100")
    expect(console.panel("What if")).to_contain_text("price = 3; these wishes; a limit on cost")
    expect(console.page.locator("figure .name")).to_have_text(["Live", "What if"])
    console.inspect()
    assert console.run(run)["revision"] == 0

    server.call("POST", "/streams/farm/events", {"values": {"least": 5}})
    wishes = console.points(copy)
    console.page.reload()
    console.button("Apply").click()
    console.until(lambda: len(server.call("GET", "/runs")) == 1)
    live = console.run(run)
    assert live["parameters"] == {"price": 3, "least": 5}
    assert (live["reference_points"], live["limits"]) == (wishes, {"cost": 100})
    assert console.shown_run == run


def test_a_plan_by_hand_is_judged_and_can_be_put_in_force(console, server):
    run = console.start(FARM, parameters={"least": 10})
    branch(console)

    def edit(water):
        console.button("Edit by hand…").click()
        enter(console.page.get_by_label("water"), water)

    edit("4")
    expect(console.plan).to_contain_text("It breaks enough.")
    expect(console.button("Apply")).to_be_disabled()
    edit("61")
    expect(console.page.get_by_text("Keep it from 0 to 60.")).to_be_visible()
    console.inspect()
    enter(console.page.get_by_label("water"), "16")
    console.shows([32, 4])
    assert console.run(run)["decision"] is None
    console.button("Apply").click()
    console.shows([32, 4], "Plan in force")
    assert server.call("GET", f"/runs/{run}/decision")["solution"]["variables"] == [16]


def test_a_tapped_wish_and_a_scaled_forecast_are_tried_and_discarded(console, server):
    run = console.start("battery", algorithm="auto")
    console.button("Accept").click()
    expect(console.panel("Plan in force")).to_contain_text("Decision 1,")
    ideal = np.min(console.settle(run)["objectives"], axis=0)  # where no solution takes the click
    live = console.run(run)
    console.click_at(ideal)
    copy = branch(console, "Try it first")
    assert len(console.points(copy)) == 1
    console.page.get_by_role("button", name="Edit price").click()
    console.page.get_by_label("Find", exact=True).fill("[19]")
    enter(console.page.get_by_label("Change all"), "50")
    prices = live["parameters"]["price"]
    dearer = [*prices[:19], 1.5 * prices[19], *prices[20:]]
    console.until(lambda: console.run(copy)["parameters"]["price"] == dearer)

    console.button("Discard").click()
    console.until(lambda: len(server.call("GET", "/runs")) == 1)
    assert console.run(run)["revision"] == live["revision"]
