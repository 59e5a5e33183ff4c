"""The pages: how soon they work in a browser as the book grows, and how long they take to write."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import Result
from hazardline.data.sample import write_sample
from hazardline.data.sample.world import World
from tests.desk import MARKET, ROOT, Desk
from tests.pages.browser import Reader, chromium

FIRST_PAGES = "7ea2724"
"""The last commit whose pages had no views and no search, and tables cut at 200 rows."""
WRITING = """
import dataclasses, shutil, sys
from pathlib import Path
from benchmarks.timing import best_seconds
from hazardline.tasks import publication
from tests.desk import MARKET, REAL_SETTINGS, Desk

def timed(run, write=publication.write_reports):
    nothing_read = dataclasses.fields(run)[-1].name
    print(best_seconds(lambda: write(dataclasses.replace(run, **{nothing_read: {}})), repeats=5))
    return {}

publication.write_reports = timed
desk = Desk(Path(sys.argv[1]))
desk.copy(*(MARKET / "2024-12-13").iterdir())
shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
desk.publish("2024-12-13", models=None)
"""
NOTE_WHEN_USABLE = """new MutationObserver(() => (window.usableAt ??= performance.now()))
    .observe(document, { subtree: true, attributeFilter: ["data-state"] });"""
ANSWER = """async ([selector, watched, typed]) => {
  const [input, start] = [document.querySelector(selector), performance.now()];
  const changed = new Promise((done) => {
    new MutationObserver(done).observe(document.querySelector(watched), { childList: true });
  });
  input.value = typed;
  input.dispatchEvent(new Event("input"));
  await changed;
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""
UNNOTICED_MS = 100


def published(root, world):
    desk = Desk(root)
    write_sample(desk.workspace, world)
    return desk.publish(models=["default"]).report


def usable_ms(browser, report, page="index.html"):
    """From the start of navigation until tables work. The least of five, each in a new context."""
    timings = []
    for _ in range(5):
        reader = Reader(browser)
        reader.context.add_init_script(NOTE_WHEN_USABLE)
        timings.append(reader.open(report, page).evaluate("usableAt"))
        reader.context.close()
    return min(timings)


def in_a_browser(demo, large):
    with chromium() as browser:
        small, big = (usable_ms(browser, report) for report in (demo, large))
        view = usable_ms(browser, large, "position.html?id=CDS-99999")
        detail = f"{big:.0f} ms against {small:.0f} ms; a position's view in {view:.0f} ms"
        claim = "the first page with 10,000 names and 100,000 positions, times the demo's"
        yield Result(claim, big / small, 2, detail, at_most=True)

        tab = Reader(browser).open(large, "portfolio.html", "drawn")
        for what, field, answer in (
            ("a search", ".search input", "#found"),
            (
                "a filter of the positions",
                "#largest-value-first input",
                "#largest-value-first tbody",
            ),
        ):
            typed = ("c", "cd", "cds-9", "cds-99999", "sell high", "no such name")
            first, *later = (tab.evaluate(ANSWER, [field, answer, text]) for text in typed)
            detail = f"The slowest of five keys. The very first takes {first:.0f} ms"
            yield Result(f"{what} there, ms", max(later), UNNOTICED_MS, detail, at_most=True)


def writing_seconds(source, root):
    """The CPU time in which the code in this folder writes the real day's pages."""
    paths = {"PYTHONPATH": str(source.parent), "HAZARDLINE_MARKET_FILES": str(MARKET)}
    command = [sys.executable, "-c", WRITING, root]
    return float(subprocess.check_output(command, cwd=source, env=os.environ | paths))


def writing(folder):
    archive = ["git", "archive", "--prefix=hazardline/", FIRST_PAGES]
    earlier = subprocess.run(archive, cwd=ROOT, capture_output=True)
    if earlier.returncode or not MARKET.is_dir():
        return
    subprocess.run(["tar", "-x", "-C", folder], input=earlier.stdout, check=True)
    then = writing_seconds(folder / "hazardline", folder / "then")
    now = writing_seconds(ROOT, folder / "now")
    claim = f"writing the pages of 2024-12-13, times that of commit {FIRST_PAGES}"
    yield Result(claim, now / then, 0.5, f"{now:.2f} s against {then:.2f} s", at_most=True)


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from writing(folder)
        demo = published(folder / "demo", World())
        yield from in_a_browser(demo, published(folder / "large", World(10_000, 100_000)))
