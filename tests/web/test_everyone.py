"""Themes, screen readers, phones, and names that look like markup."""

import pytest
from playwright.sync_api import expect

from tests.web.problems import FARM

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.mark.parametrize(("theme", "width"), [("light", 1440), ("dark", 360)])
def test_every_page_passes_axe_and_fits_the_screen(server, viewer, theme, width):
    console = viewer(server, color_scheme=theme, viewport={"width": width, "height": 800})
    page = console.page
    console.visit()
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    expect(page.get_by_text("No runs yet")).to_be_visible()
    console.inspect()

    console.visit("#/new")
    page.get_by_label("Problem", exact=True).select_option(label="My own formulas")
    page.get_by_label("Formulas").fill('variables.x = [0, 1]\nobjectives = {a = "x", b = "y"}')
    expect(page.locator("mark")).to_be_visible()
    page.get_by_text("More options").click()
    console.inspect()

    points = [[100, 4], [20, 7], [500, 20], [90, 5], [80, 5], [70, 5]]
    run = console.start(FARM, stream="plant", reference_points=points, name="long" * 20)
    console.button("Pin").click()
    expect(console.button("Unpin A")).to_be_visible()
    console.button("Pin").click()
    expect(console.button("Unpin B")).to_be_visible()
    assert page.locator(".pins .scroller").evaluate("(box) => box.scrollWidth <= box.clientWidth")
    console.button("Pause").click()
    expect(page.get_by_text("is paused")).to_be_visible()
    console.inspect()
    console.button("Clone").click()
    console.inspect()
    console.button("Cancel").click()

    others = [server.create(problem="DF10", reference_points=[[0.6] * 3]) for _ in range(2)]
    console.open(*others)
    console.button("Pairs").click()
    expect(page.locator(".chart:not([inert])")).to_have_count(6)
    console.inspect()

    console.visit("#/runs")
    expect(page.locator(f"a[href$='{run}']")).to_be_visible()
    console.inspect()


def test_the_chosen_theme_reaches_the_charts_and_is_remembered(server, viewer):
    console = viewer(server)
    console.start()
    assert [255, 255, 255] in console.colours([0.9, 0.9])
    console.button("Dark theme").click()
    console.until(lambda: [23, 30, 41] in console.colours([0.9, 0.9]))
    console.page.reload()
    expect(console.button("Light theme")).to_be_visible()


def test_names_stay_text(console, server):
    problem = {
        "name": MARKUP,
        "variables": {"x": {"lower": 0, "upper": 1, "unit": MARKUP}},
        "objectives": {MARKUP: "x", "__proto__": {"formula": "1 - x", "unit": MARKUP}},
        "constraints": {f"{MARKUP}!": "x <= 2"},
        "parameters": {"constructor": 1},
    }
    run = console.start(problem, name=MARKUP, reference_points=[[0.6, 0.6]])
    server.call("POST", f"/runs/{run}/pins", {"index": 0, "label": MARKUP})
    page = console.page
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(console.panel("Pinned solutions").get_by_role("columnheader").last).to_contain_text(
        MARKUP
    )
    expect(console.panel("Plan")).to_contain_text(f"x ({MARKUP})")
    expect(console.panel("Parameters").get_by_label("constructor", exact=True)).to_have_value("1")
    console.button("Delete").click()
    expect(page.get_by_role("dialog")).to_contain_text(MARKUP)
    expect(page.locator("b, img[src=x]")).to_have_count(0)
    console.button("Cancel").click()
    console.visit("#/runs")
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    expect(page.locator("b, img[src=x]")).to_have_count(0)


def test_the_page_runs_under_a_policy_that_stops_inline_scripts(console):
    console.visit()
    ran = console.page.evaluate(
        """() => {
            const script = document.createElement("script");
            script.textContent = "window.ran = true";
            document.body.append(script);
            return window.ran ?? false;
        }"""
    )
    assert not ran
    console.until(lambda: console.drawn() or console.errors)  # logs come only during a call
    console.forgive("Content Security Policy")
