import re

from playwright.sync_api import expect

from tests.web.console import enter
from tests.web.problems import FARM


def test_a_failed_run_says_why_keeps_its_front_and_recovers(console):
    console.start("fragile", name="Plant")
    load = console.panel("Parameters").get_by_label("load")
    enter(load, "2")
    alert = console.page.locator(".alerts .alert")
    expect(alert).to_contain_text("“Plant” failed.")
    expect(alert).to_contain_text("the <b>simulator</b> is overloaded")
    expect(console.chart()).to_have_attribute("aria-label", re.compile("^100 solutions"))
    expect(console.button("Retry")).to_be_visible()
    enter(load, "0,5")
    expect(alert).to_have_count(0)
    expect(console.page.locator(".readout")).to_have_text("load = 0.5")


def test_an_infeasible_front_is_plain_to_see(console):
    run = console.start(FARM, reference_points=[[60, 5]])
    console.change(run, least=70)
    figure = console.page.locator("figure")
    expect(figure).to_contain_text("No feasible solution")
    expect(figure).to_contain_text("they break the limits by 10.")
    expect(figure.locator(".pill")).to_have_text("Infeasible")
    expect(console.panel("Plan")).to_contain_text("broken by 10")
    console.change(run, least=5)
    expect(figure).not_to_contain_text("feasible")


def test_a_run_that_never_rests_says_when_it_is_feasible_again(console, server):
    run = server.create(problem=FARM, parameters={"least": 70}, continuous=True)
    server.front(run, revision=0)
    console.visit(f"#/runs/{run}")
    status = console.page.locator("figure .pill")
    expect(status).to_have_text("Infeasible")
    console.change(run, least=5)
    expect(status).to_have_text("Optimising")


def test_a_stream_shows_its_last_event_and_counts_and_goes_stale(console, server):
    console.page.add_init_script("Date.now = () => 0")  # timers and time-outs keep their pace
    run = console.start(stream="plant")
    facts = console.page.get_by_role("group", name="Stream plant")
    expect(facts).to_contain_text("No event yet.")
    event = {"values": {"t": 0.3}, "source": "a", "sequence": 1, "records": 1500, "rejected": 2}
    server.call("POST", "/streams/plant/events", event)
    console.settle(run)
    # Any news brings the stream's true age with it. With the run at rest, this repeat is the last.
    server.call("POST", "/streams/plant/events", event)
    expect(facts.locator("dd")).to_have_text(["1", "1,500", "1", "2"])
    expect(facts).to_contain_text(re.compile("Last event (just now|.+s ago): t = 0.3"))

    console.page.evaluate("() => { Date.now = () => 300_000; }")
    alert = console.page.get_by_text("The stream “plant” is stale.")
    expect(alert).to_be_visible()
    expect(facts).to_contain_text("5 min ago")
    server.call("POST", "/streams/plant/events", {"values": {"t": 0.4}})
    expect(alert).to_have_count(0)


def test_a_deleted_run_and_a_wrong_address_say_so(console, server):
    run = console.start()
    console.forgive_asking_for(run)
    server.call("DELETE", f"/runs/{run}")
    expect(console.page.get_by_text("There is no such run.")).to_be_visible()
    expect(console.chart()).to_be_hidden()
    console.visit("#/runs/nothing%")
    console.page.reload()
    expect(console.page.get_by_text("There is no such run.")).to_be_visible()
    console.button("See all runs").click()
    expect(console.page.get_by_role("heading", name="No runs yet")).to_be_visible()


def test_the_one_broken_constraint_among_many_shows_and_nothing_covers_the_chart(console):
    loose = {f"loose{k}": f"water <= {100 + k}" for k in range(30)}
    problem = FARM | {"constraints": loose | FARM["constraints"]}
    console.start(problem, parameters={"least": 70}, settle_generations=20)
    expect(console.plan.get_by_role("row", name="enough")).to_be_visible()
    expect(console.button("Accept")).to_be_disabled()
    chart, banner = console.chart().bounding_box(), console.page.locator(".plot-warning")
    assert banner.bounding_box()["y"] >= chart["y"] + chart["height"]


def test_constraints_that_cannot_hold_together_are_named(console):
    problem = {
        "variables": {"x": [0, 9], "y": [0, 9]},
        "objectives": {"a": "x", "b": "y"},
        "constraints": {"idle": "x <= 20", "supply": "x + y <= 2", "orders": "x + y >= 5"},
    }
    console.start(problem, algorithm="auto")
    expect(console.page.locator("figure")).to_contain_text("cannot all hold: supply, orders.")


def test_a_formula_that_is_undefined_everywhere_is_named(console, server):
    problem = FARM | {"derived": {"root": "sqrt(-1 - water)"}}
    problem["objectives"] = {"cost": "water", "crop": "root"}
    run = server.create(problem=problem, settle_generations=2)
    console.visit(f"#/runs/{run}")
    figure = console.page.locator("figure")
    expect(figure).to_contain_text("The formula derived.root is undefined")
    expect(figure.locator(".pill")).to_have_text("Undefined")
    console.visit("#/runs")
    expect(console.page.locator(".run-list .pill")).to_have_text("Undefined")


def test_a_stream_whose_events_match_nothing_is_not_live(console, server):
    console.start(stream="plant", max_input_age=1000)
    pill = console.page.get_by_role("group", name="Stream plant").locator(".pill")
    server.call("POST", "/streams/plant/events", {"values": {"time": 0.3}})
    expect(pill).to_have_text("No match")
    expect(console.page.get_by_text("The last one has time, but the runs take t.")).to_be_visible()
    expect(console.plan).to_contain_text("inputs that are too old")
    server.call("POST", "/streams/plant/events", {"values": {"t": 0.3}})
    expect(pill).to_have_text(re.compile("Live|Stale"))
    expect(console.plan).not_to_contain_text("too old")


def test_of_fifty_parameters_a_few_show_and_the_changed_one_is_marked(console):
    many = {f"p{k}": 1.0 for k in range(50)}
    run = console.start(FARM | {"parameters": FARM["parameters"] | many}, settle_generations=3)
    panel = console.panel("Parameters")
    expect(panel.locator(".parameters input")).to_have_count(6)
    console.change(run, p41=7)
    expect(panel.locator(".field:has(.changed:visible) label")).to_have_text(["p41"])
    expect(console.page.locator(".readout")).to_contain_text("p41 = 7")
    panel.get_by_label("Find a parameter").fill("p29")
    enter(panel.get_by_label("p29"), "5")
    console.until(lambda: console.run(run)["parameters"]["p29"] == 5)
    console.visit("#/runs")
    progress = console.page.locator(".progress")
    # The list names all that moved since its last update, so it must first be up to date.
    console.change(run, price=3)
    expect(progress).to_contain_text("price = 3")
    console.change(run, p33=9)
    expect(progress).to_contain_text("p33 = 9, price = 3, least = 0 and 49 more")
