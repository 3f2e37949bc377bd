"""From an empty server, or from files on the user's disk, to downloaded plans."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.web.console import enter
from tests.web.problems import FARM

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANT = """name = "plant"
dimensions.unit = { file = "data/units.csv", column = "unit" }
data.price = { over = "unit", file = "data/units.csv", column = "Preis" }
data.carbon = { over = "unit", value = [1, 3] }
parameters.demand = 1
variables.power = { over = "unit", lower = 0, upper = 2000 }
objectives = { cost = "sum(price * power)", co2 = "sum(carbon * power)" }
constraints.met = "sum(power) == demand"
"""
UNITS = b"unit;Preis\ngas;3,5\ncoal;1,25\n"


def records(text):
    return list(csv.DictReader(text.splitlines()))


def test_from_an_empty_server_to_downloaded_battery_plans(server, viewer):
    console = viewer(server)
    page, table = console.page, console.panel("Table")
    console.visit()
    page.get_by_role("button", name="Battery").click()
    expect(console.plan).to_contain_text("Proven optimal")
    expect(table).to_contain_text("as a rolling forecast over hour")
    console.button("Step").click()
    expect(console.panel("Plan in force")).to_contain_text("Decision 1,")

    page.reload()  # the table and the place in it are kept
    expect(table).to_contain_text("next is row 2 of 721")
    table.get_by_label("Next row").fill("718")
    table.get_by_label("Pace").select_option("At full speed")
    console.button("Play").click()
    expect(console.panel("Plan in force")).to_contain_text("Decision 4,")
    expect(table).to_contain_text("all 721 rows played")

    market = records((EXAMPLES / "synthetic_prices.csv").read_text())
    plans, level = records(console.download("Download all plans")), 2.0
    for plan, row in zip(plans, (0, 718, 719, 720), strict=True):
        prices = [float(hour["price"]) for hour in market[row : row + 24]]
        bought = [
            1 + float(plan[f"charge[{h}]"]) - float(plan[f"discharge[{h}]"]) for h in range(24)
        ]
        cost = sum(price * amount for price, amount in zip(prices, bought, strict=True))
        assert (plan["note"], float(plan["cost"])) == (market[row]["time"], pytest.approx(cost))
        assert float(plan["start"]) == pytest.approx(level)
        level = float(plan["level[0]"])

    console.shows(console.recommended(console.shown_run)["objectives"])
    hours = records(console.download("Download this plan"))
    assert [float(hour["price"]) for hour in hours] == prices
    table.get_by_text("How it is read").click()
    console.inspect()


def test_dropped_files_are_shown_as_read_corrected_and_played(server, viewer):
    console = viewer(server)
    page, table = console.page, console.panel("Table")
    console.visit()
    console.drop({"plant.toml": PLANT.encode("utf-16")})
    expect(page.get_by_text("needs the file 'data/units.csv'")).to_be_visible()
    console.drop(
        {"units.csv": UNITS, "day.csv": b"Zeit,<b>Last</b>,Wind\n1:00,1.250,7\n2:00,kaputt,8\n"}
    )
    expect(page.get_by_text("price from column “Preis” (2): 3.5; 1.25")).to_be_visible()
    expect(page.get_by_text("Its rows will be ready to play")).to_be_visible()
    console.inspect()
    console.button("Start run").click()

    expect(table.get_by_role("alert")).to_contain_text("Choose a column with “Column”.")
    expect(console.button("Step")).to_be_disabled()
    table.get_by_label("Column for demand").select_option("<b>Last</b>")
    expect(table.get_by_role("alert")).to_contain_text("line 3")
    table.get_by_label("Skip bad rows").check()
    expect(table.get_by_role("row", name="demand")).to_contain_text("1.25")
    table.get_by_label("Decimal mark").select_option(",")
    expect(table.get_by_role("row", name="demand")).to_contain_text("1250")
    expect(page.locator("b")).to_have_count(0)
    console.button("Step").click()
    expect(console.panel("Plan in force")).to_contain_text("Decision 1,")
    (plan,) = records(console.download("Download all plans"))
    assert float(plan["power[gas]"]) + float(plan["power[coal]"]) == pytest.approx(1250)

    with page.expect_file_chooser() as chooser:
        console.button("Play a table…").click()
    too_much = {"name": "peak.csv", "mimeType": "text/csv", "buffer": b"demand\n5000\n10\n"}
    chooser.value.set_files(too_much)
    expect(table).to_contain_text("row 1 of 2")
    console.button("Play").click()
    expect(page.get_by_text("No plan is feasible at")).to_be_visible()
    expect(console.button("Play")).to_be_enabled()
    assert console.run(console.shown_run)["parameters"] == {"demand": 5000}

    console.drop({"huge.csv": b"0" * 7_000_000})
    expect(page.get_by_text("takes files of up to 6 MB")).to_be_visible()


def test_a_table_plays_on_while_another_page_is_open(server, viewer):
    console = viewer(server)
    table, run = console.panel("Table"), console.start(FARM, settle_generations=2)
    console.drop({"prices.csv": b"price\n3\n4\n"})
    first_row = console.hold("/parameters")
    console.button("Play").click()
    console.until(lambda: first_row.evaluate("(held) => 'release' in held"))
    console.visit("#/runs")
    expect(console.page.locator(".progress")).to_contain_text("playing prices.csv")
    first_row.evaluate("(held) => held.release()")
    console.until(lambda: console.run(run)["decision"] == 2)
    console.page.go_back()
    expect(table).to_contain_text("all 2 rows played")


def test_a_runs_formulas_are_edited_into_a_new_run_and_the_draft_survives(server, viewer):
    console = viewer(server)
    page, formulas = console.page, console.page.get_by_label("Formulas")
    first = console.start("transport", algorithm="auto")
    page.get_by_role("link", name="See or edit the formulas").click()
    expect(formulas).to_have_value((EXAMPLES / "transport.toml").read_text())
    edited = formulas.input_value().replace("output <= capacity", "output <= 0.9 * capacity")
    formulas.fill(edited)
    expect(console.button("Discard this draft")).to_be_visible()

    page.get_by_role("link", name="Runs").click()
    page.reload()
    page.go_back()
    expect(formulas).to_have_value(edited)
    enter(page.get_by_label("Name", exact=True), "Tighter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Tighter")
    assert console.shown_run != first
    page.get_by_role("link", name="See or edit the formulas").click()
    expect(formulas).to_have_value(re.compile(r'supply = "output <= 0.9 \* capacity"'))
    expect(page.get_by_text("Looks right.")).to_be_visible()
