import re

from playwright.sync_api import expect

from tests.web.console import enter

FORMULAS = """
name = "tank"
[variables]
depth = [1, 4]
[objectives]
cost = "3 * {}^2"
volume = {{ formula = "5 * depth", direction = "maximize" }}
"""


def only_run(console):
    expect(console.chart()).to_have_attribute("aria-label", re.compile("solutions"))
    (run,) = console.server.http.get("/runs").json()
    assert console.page.url.endswith(f"#/runs/{run['id']}")
    return console.run(run["id"])


def test_the_form_starts_a_run_as_it_is(console):
    console.visit()
    console.page.get_by_role("link", name="Start a run").click()
    console.button("Start run").click()
    algorithms = console.server.http.get("/algorithms").json()
    run = only_run(console)
    assert run["problem"] == "fragile"  # the operator's own problem comes first
    assert run["algorithm"] == next(one["name"] for one in algorithms if one["default"])


def test_every_choice_in_the_form_reaches_the_run(console):
    console.visit("#/new")
    page = console.page
    page.get_by_label("Problem", exact=True).select_option("DF2")
    page.get_by_label("Algorithm").select_option("r-nsga-ii")
    expect(page.get_by_label("Algorithm")).to_have_accessible_description(re.compile("gathers"))
    page.get_by_text("Settings of R-NSGA-II").click()
    page.get_by_label("Epsilon").fill("0,02")
    page.get_by_label("When the parameters change").select_option("paper")
    page.get_by_label("When you move a reference point").select_option("keep")
    page.get_by_label("Stream").fill("plant")
    page.get_by_label("Name").fill("Mine")
    page.get_by_text("More options").click()
    page.get_by_label("Population", exact=True).fill("1,000")
    page.get_by_label("Variables").fill("5")
    enter(page.get_by_label("Seed"), "7")
    expect(page.get_by_text("Enter a whole number")).to_be_visible()
    enter(page.get_by_label("Population", exact=True), "1")
    expect(page.get_by_label("Population", exact=True)).to_have_accessible_description(
        re.compile("population_size")
    )
    console.forgive("status of 422")
    enter(page.get_by_label("Population", exact=True), "40")

    run = only_run(console)
    expected = {"problem": "DF2", "stream": "plant", "name": "Mine", "seed": 7}
    assert {key: run[key] for key in expected} == expected
    assert (run["population_size"], run["definition"]["n_variables"]) == (40, 5)
    settings = run["settings"]
    assert settings["algorithm"]["epsilon"] == 0.02
    assert settings["on_problem_change"]["name"] == "paper"
    assert settings["on_preference_change"]["name"] == "keep"


def test_mistakes_in_formulas_show_as_they_are_typed(server, viewer):
    console = viewer(server)
    console.visit("#/new")
    page = console.page
    page.get_by_label("Problem", exact=True).select_option(label="My own formulas")
    expect(
        page.get_by_text("Looks right. Aims for less cost (EUR), more yield (t)")
    ).to_be_visible()
    page.get_by_label("Formulas").fill(FORMULAS.format("dept"))
    expect(page.get_by_text("Did you mean 'depth'?")).to_be_visible()
    expect(page.locator("mark")).to_have_text("dept")
    page.get_by_label("Formulas").fill(FORMULAS.format("depth"))
    expect(page.get_by_text("Looks right. Aims for less cost, more volume")).to_be_visible()
    expect(page.locator("mark")).to_be_hidden()
    console.button("Start run").click()
    assert only_run(console)["problem"] == "tank"


def test_a_run_is_paused_resumed_renamed_cloned_and_deleted(console, server):
    console.visit()
    page = console.page
    run = server.create(problem="DF1", name="First", algorithm="smpso-rpd")
    row = page.get_by_role("listitem").filter(has_text="DF1")
    expect(row).to_contain_text("Settled")

    console.button("Pause").click()
    expect(row).to_contain_text("Paused")
    assert console.run(run)["status"] == "paused"
    console.button("Resume").click()
    expect(row).to_contain_text("Settled")

    console.button("Rename").click()
    enter(page.get_by_label("Name", exact=True), "Second")
    page.get_by_role("link", name="Second").click()
    expect(page).to_have_title("Second · InDM2")

    console.button("Clone").click()
    enter(page.get_by_label("Name", exact=True), "Twin")
    expect(page.get_by_role("heading", level=1)).to_have_text("Twin")
    console.forgive_asking_for(page.url.rpartition("/")[2])

    console.button("Delete").click()
    console.button("Cancel").click()
    assert len(server.http.get("/runs").json()) == 2
    console.button("Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    console.until(lambda: [one["id"] for one in server.call("GET", "/runs")] == [run])
    expect(row).to_have_count(1)
