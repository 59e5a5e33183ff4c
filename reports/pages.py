"""Gather each page's sections, and write pages that open from disk with no network."""

import filecmp
import importlib.util
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import jinja2

from . import (
    bond_book,
    book,
    cells,
    counterparty,
    data_quality,
    intensity,
    limits,
    overview,
    pools,
    proxies,
    rating,
    risk,
    scenarios,
    spreads,
    structural,
)
from .charts import chart_spec
from .layout import Chart, Section
from .markdown import page_summary
from .published import Published

PAGES = {
    "index": "Overview",
    "spreads": "Spreads",
    "default-correlations": "Default correlations",
    "tranches": "Tranches",
    "portfolio": "Portfolio",
    "bonds": "Bonds",
    "data-quality": "Data quality",
}
_FAMILIES = (
    limits,
    overview,
    spreads,
    book,
    proxies,
    bond_book,
    scenarios,
    risk,
    data_quality,
    intensity,
    structural,
    rating,
    pools,
    counterparty,
)
_ASSETS = Path(__file__).with_name("assets")


def write_reports(run: Published) -> dict[str, str]:
    """Write reports/ into the run's folder, and give each page's summary in Markdown."""
    folder = run.folder / "reports"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    _place_plotly(run, folder / "plotly.min.js")
    for name in ("report.css", "report.js"):
        shutil.copyfile(_ASSETS / name, folder / name)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    summaries = {}
    for page, title in PAGES.items():
        makers = [maker for family in _FAMILIES for maker in family.SECTIONS.get(page, ())]
        sections = sorted(filter(None, (make(run) for make in makers)), key=lambda s: s.last)
        sections = sections or [Section(title, "This run has nothing for this page.")]
        colours: dict[str, str] = {}
        text = environment.get_template("page.html").render(
            run=run,
            page=page,
            pages=PAGES,
            sections=sections,
            cells=cells,
            is_chart=lambda block: isinstance(block, Chart),
            menu=lambda chart: list(chart.traces) if isinstance(chart.traces, Mapping) else [],
            spec=lambda chart, colours=colours: chart_spec(chart, colours),
        )
        (folder / f"{page}.html").write_text(text, "utf-8")
        summaries[page] = page_summary(f"{title}, {run.as_of}", run.run_id, sections)
    return summaries


def _place_plotly(run: Published, target: Path) -> None:
    """Versions share one copy on disk where they can, since it outweighs a day's results."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    source = Path(package.origin).with_name("package_data") / target.name
    for version in run.versions[-1:]:
        earlier = version.report.with_name(target.name)
        with suppress(OSError):
            if filecmp.cmp(earlier, source, shallow=False):
                return target.hardlink_to(earlier)
    shutil.copyfile(source, target)
    return None
