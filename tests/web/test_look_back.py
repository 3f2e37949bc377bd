import re

from playwright.sync_api import expect

from tests.web.problems import FARM


def test_the_scrubber_goes_through_past_fronts_and_one_click_returns(console):
    run = console.start()
    frames = [console.settle(run)]
    for t in (0.1, 0.2):
        console.change(run, t=t)
        frames.append(console.settle(run))
    console.aim(run, [0.7, 0.8])
    console.settle(run)
    history = console.panel("History")
    expect(history).to_contain_text("4 past fronts")
    expect(history.get_by_role("img", name="t: between 0 and 0.2")).to_be_visible()
    expect(history.get_by_role("img", name=re.compile("IGD.*between 0.0"))).to_be_visible()
    expect(history.locator(".ticks [data-values]")).to_have_count(2)
    expect(history.locator(".ticks [data-points]")).to_have_count(1)

    history.get_by_role("slider").fill("1")
    console.wait_for_frame(frames[1])
    expect(history).to_contain_text("changed to t = 0.1")
    expect(console.handle()).to_have_count(0)
    expect(console.button("Add point")).to_be_disabled()
    export = console.page.get_by_role("link", name="Export front as CSV")
    expect(export).to_have_attribute("href", re.compile(f"generation={frames[1]['generation']}$"))

    console.change(run, t=0.9)
    live = console.server.front(run, settled=True)
    history.get_by_role("slider").press("ArrowLeft")
    console.wait_for_frame(frames[0])
    console.button("Back to live").click()
    console.wait_for_frame(live)
    expect(history).to_contain_text("5 past fronts")


def test_without_a_true_front_quality_is_hypervolume_and_a_front_can_be_pinned(console):
    run = console.start(FARM)
    first = console.settle(run)
    history = console.panel("History")
    console.button("Pin this front").click()
    expect(console.button("Unpin this front")).to_be_visible()
    console.change(run, price=3)
    console.settle(run)
    expect(history.get_by_role("img", name=re.compile("hypervolume.*between"))).to_be_visible()
    history.get_by_role("button", name="Pinned:").click()
    console.wait_for_frame(first)
    console.button("Unpin this front").click()
    expect(history.get_by_role("button", name="Pinned:")).to_have_count(0)


def test_a_long_history_loads_page_by_page(console, server):
    run = server.create(problem=FARM, algorithm="smpso", settle_generations=1, population_size=4)
    first = server.front(run, settled=True)
    for price in range(3, 110):
        console.change(run, price=price)
        server.front(run, settled=True)
    console.open(run)
    console.button("Load earlier").click()
    expect(console.button("Load earlier")).to_be_hidden()
    console.page.get_by_role("slider").press("Home")
    console.wait_for_frame(first)
