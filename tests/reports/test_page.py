import math

import numpy as np
from playwright.sync_api import sync_playwright

import indm2
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.protocol import Protocol
from indm2.experiments.runner import Runner
from indm2.experiments.study import Study
from indm2.reports.page import Page
from indm2.reports.study_page import study_page
from indm2.views.text import number
from tests.requirements import chromium_path

MARKUP = "</script><b>R&D</b><img src=x onerror=alert(1)>"


def test_numbers_read_as_people_write_them():
    shown = [number(value) for value in (0.0123456, 12345.6, 1e-7, math.inf, math.nan)]
    assert shown == ["0.01235", "12,346", "1e-07", "\N{INFINITY}", "\N{EN DASH}"]


def test_a_figure_becomes_strict_json():
    page = Page("title")
    page.charts({"caption": {"data": [{"y": np.array([1.0, np.nan, np.inf])}]}})
    assert '{"data":[{"y":[1.0,null,null]}]}' in page.render()


def test_a_study_draws_offline_and_names_stay_text(tmp_path):
    problem = indm2.get_problem("DF1")
    problem.name = MARKUP
    case = Case.of(problem, Protocol(first_generations=3, generations=2, changes=2))
    contenders = [Contender.of("smpso", MARKUP), Contender.of("nsga-ii")]
    study = Study.run([case], contenders, range(3), Runner(tmp_path / "ledger"))
    report = tmp_path / "report.html"
    study_page(study, command=MARKUP).write(report)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        page, events = browser.new_page(viewport={"width": 1200, "height": 3000}), []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.goto(report.as_uri())
        page.locator(".legendtext").nth(3).wait_for()

        assert page.locator(".legendtext").all_text_contents() == [MARKUP, "nsga-ii"] * 2
        assert page.locator("figcaption").all_text_contents() == [MARKUP] * 2
        assert page.locator("main b, main img").count() == 0
        assert events == [report.as_uri()]
        browser.close()
