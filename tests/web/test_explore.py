import pytest
from playwright.sync_api import expect

from tests.web.console import enter
from tests.web.problems import FARM


def open_table(console):
    console.page.get_by_text("All solutions as a table").click()
    table = console.panel("All solutions")
    expect(table.locator("tbody tr")).to_have_count(12)
    return table


def column(table, number):
    cells = table.locator(f"tbody td:nth-of-type({number})")
    return [float(text) for text in cells.all_inner_texts()]


def test_the_table_sorts_and_selects_together_with_the_chart(console):
    run = console.start(FARM, population_size=12)
    front = sorted(console.settle(run)["objectives"])
    table = open_table(console)
    for _ in range(2):
        table.get_by_role("button", name="water (mm)").click()
    expect(table.locator("[aria-sort=descending]")).to_have_text("water (mm)")
    assert column(table, 3) == pytest.approx([cost / 2 for cost, _ in front[::-1]], abs=1e-3)

    table.get_by_role("button", name="Show plan").nth(2).press("Enter")
    console.shows(front[-3])
    console.click_at(front[4])
    console.shows(front[4])
    chosen = table.locator("[aria-current] td").first
    assert float(chosen.inner_text()) == pytest.approx(front[4][0], rel=1e-4)
    console.inspect()


def test_a_brush_on_a_parallel_axis_filters_the_table(console):
    run = console.start(FARM, population_size=12)
    costs = sorted(cost for cost, _ in console.settle(run)["objectives"])
    table, fitted = open_table(console), console.axes()
    console.button("Parallel").click()
    expect(console.page.locator(".chart.parallel:not([inert])")).to_be_visible()
    console.drag(console.within(0.26, 0.25), console.within(0.26, 0.6))
    expect(table).to_contain_text("pass the filter")
    low, high = (
        float(table.get_by_label(f"cost {end}").input_value()) for end in ("from", "up to")
    )
    inside = [cost for cost in costs if low <= cost <= high]
    assert 2 <= len(inside) < 10
    assert column(table, 1) == pytest.approx(inside, rel=1e-4)
    assert (console.axes(), console.points(run)) == (fitted, [])

    enter(table.get_by_label("cost up to"), "")
    expect(table.locator("tbody tr")).to_have_count(sum(cost >= low for cost in costs))
    console.button("Clear filter").click()
    expect(table.locator("tbody tr")).to_have_count(12)


def test_solutions_take_their_colour_from_any_quantity(console):
    run = console.start(FARM | {"derived": {"dry": "60 - water"}}, population_size=12)
    *_, wettest = sorted(console.settle(run)["objectives"])
    yellow, violet = (217, 164, 0), (59, 42, 140)
    for name, colour in (("water (mm)", yellow), ("dry", violet)):
        console.page.get_by_label("Colour by").select_option(label=name)
        expect(console.page.get_by_label("Legend")).to_contain_text(f"{name}: 0")
        assert pytest.approx(colour, abs=30) in console.colours(wettest)


def test_a_front_that_never_rests_keeps_its_colours(console, server):
    run = server.create(problem=FARM, algorithm="smpso-rpd", population_size=12, continuous=True)
    console.visit(f"#/runs/{run}")
    console.hold("/front")  # so that only the socket's frames can bring the variables
    console.page.get_by_label("Colour by").select_option(label="water (mm)")
    expect(console.page.get_by_label("Legend")).to_contain_text("water (mm): ")
