"""The pages in a real browser, with the network off."""

import html
import os
import re
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from hazardline.reports.pages import PAGES
from tests.desk import TODAY, flat_rates

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
HOSTILE = '</script><img src=x onerror="window.hacked=1"><a href="x.html">[a](b)|</a>'


@contextmanager
def browsing(version):
    """Gives a function that opens a page. Any error or outside request fails the test."""
    names = (os.environ.get("HAZARDLINE_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        tab = browser.new_context(offline=True).new_page()
        tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on(
            "request", lambda ask: ask.url.startswith(("file:", "data:")) or faults.append(ask.url)
        )

        def open_page(name):
            tab.goto(version.report.with_name(f"{name}.html").as_uri())
            return tab

        yield open_page
        browser.close()
    assert faults == []


def test_every_page_draws_its_charts_and_sorts_its_tables(demo_run):
    with browsing(demo_run.versions[-1]) as open_page:
        for name in PAGES:
            tab = open_page(name)
            assert "Synthetic data" in tab.inner_text("header")
            charts = tab.locator(".chart").all()
            assert charts, name
            for chart in charts:
                marks = chart.locator(".js-line, .point, .hm image")
                assert marks.count(), chart.get_attribute("aria-label")
                assert chart.locator(".xtitle").count() == chart.locator(".ytitle").count() == 1

            tables = tab.locator("table:has(th.number):has(tbody tr:nth-child(3))")
            heading = tables.first.locator("th.number").last
            column = heading.evaluate("cell => cell.cellIndex") + 1
            for descending in (False, True):
                heading.click()
                cells = tables.first.locator(f"td:nth-child({column})").all_inner_texts()
                numbers = [float(c.replace(",", "").replace("−", "-")) for c in cells if c]
                assert numbers == sorted(numbers, reverse=descending)

        tab = open_page("spreads")
        article = tab.locator("article:has(select)").first
        before = article.locator(".js-line").first.get_attribute("d")
        article.locator("select").select_option(index=3)
        assert article.locator(".js-line").first.get_attribute("d") != before


def test_the_sql_on_the_pages_runs(demo_run):
    pages = demo_run.versions[-1].report.parent.glob("*.html")
    code = re.findall(r"(?s)<code>(.*?)</code>", "".join(page.read_text("utf-8") for page in pages))
    queries = set(map(html.unescape, code))
    assert len(queries) > 5
    for query in queries:
        assert len(demo_run.sql(query)), query


def test_text_from_files_stays_text_on_pages_and_in_artifacts(desk, prefect_api):
    import httpx

    names = [HOSTILE, "ACME"]
    desk.deliver("rates.csv", flat_rates(TODAY))
    curves = pd.DataFrame({"date": TODAY, "entity": names, "sector": HOSTILE, "1Y": 80, "5Y": 100})
    desk.deliver("<b>cds.csv", curves.assign(currency="USD"))
    version = desk.publish(models=None)
    with browsing(version) as open_page:
        for name in PAGES:
            tab = open_page(name)
            assert tab.evaluate("window.hacked") is None
            assert tab.locator("main img, main b, main a[href='x.html'], main svg a").count() == 0
        assert HOSTILE in open_page("spreads").locator("td").all_inner_texts()
    artifact = httpx.get(
        f"{prefect_api}/artifacts/hazardline-spreads/latest", trust_env=False
    ).json()
    assert "onerror" in artifact["data"]
    assert not {"<", "["} & set(artifact["data"])
