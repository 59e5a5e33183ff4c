"""Chromium with the network off, and the few things that the tests do with a page."""

import csv
import io
import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    names = (os.environ.get("HAZARDLINE_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield browser
        browser.close()


class Reader:
    """One tab. `faults` gathers its errors, and its requests for anything but a file."""

    def __init__(self, browser):
        self.context = browser.new_context(
            offline=True,
            viewport={"width": 1280, "height": 800},
            permissions=["clipboard-read", "clipboard-write"],
        )
        self.tab, self.faults = self.context.new_page(), []
        self.tab.on("console", lambda note: note.type == "error" and self.faults.append(note.text))
        self.tab.on("pageerror", lambda error: self.faults.append(str(error)))
        self.tab.on(
            "request",
            lambda ask: (
                ask.url.startswith(("file:", "data:", "blob:")) or self.faults.append(ask.url)
            ),
        )

    def skip_charts(self):
        """Loading plotly.js is most of a page's cost, so a test of tables never answers for it."""
        self.context.add_init_script(
            """const append = Element.prototype.append;
            Element.prototype.append = function (...nodes) {
              if (!nodes[0]?.src?.includes("plotly")) append.apply(this, nodes);
            };"""
        )

    def open(self, first_page, name="index.html", state="usable"):
        if "#" in name:
            self.tab.goto("about:blank")
        self.tab.goto(f"{first_page.parent.as_uri()}/{name}")
        return self.settled(state)

    def settled(self, state="usable"):
        self.tab.wait_for_selector(f"html[data-state={state}], html[data-state=drawn]")
        self.tab.wait_for_selector("table[aria-busy]", state="detached")
        return self.tab

    def follow(self, link, state="usable"):
        with self.tab.expect_navigation():
            link.click()
        return self.settled(state)

    def rows(self, table):
        """The cells in sight, each row by its headings."""
        self.settled()
        headings, *rows = self.tab.locator(f"#{table} tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def column(self, table, heading):
        return [row[heading] for row in self.rows(table)]

    def press(self, table, text):
        """A heading or a button of a table."""
        self.tab.locator(f"#{table} button").get_by_text(text, exact=True).click()

    def download(self, table):
        with self.tab.expect_download() as saved:
            self.press(table, "CSV")
        with saved.value.path().open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    def clipboard(self):
        text = self.tab.evaluate("navigator.clipboard.readText()")
        return list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))

    def figures(self):
        return dict(
            self.tab.locator(".figure").evaluate_all(
                "all => all.map(each => [...each.children].slice(0, 2).map(e => e.textContent))"
            )
        )


def number(text):
    return float(text.replace(",", "").replace("−", "-"))
