"""Gather each page's sections, and write pages that open from disk with no network."""

import shutil

from ..data.page_library import place_library
from . import (
    bond_book,
    book,
    changes,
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
from .directory import Directory
from .headlines import write_headlines
from .layout import Section
from .markdown import page_summary
from .packing import write_data
from .published import Published
from .rendering import Surroundings, asset_files, render_page
from .tables import TableStore
from .views import write_views

TO_WORKSPACE = "../../../../"
"""The way from a version's pages to the workspace's folder."""
_TABS = {
    "index": "Overview",
    "spreads": "Spreads",
    "default-correlations": "Default correlations",
    "tranches": "Tranches",
    "portfolio": "Portfolio",
    "bonds": "Bonds",
    "data-quality": "Data quality",
    "versions": "Versions",
}
_PORTFOLIO = {
    "portfolio": ("Portfolio", "What do we hold?"),
    "pnl": ("P&L", "What moved it?"),
    "sensitivities": ("Sensitivities", "What is it exposed to?"),
    "scenarios": ("Scenarios and VaR", "What could markets cost?"),
    "credit-risk": ("Credit and counterparty risk", "What could defaults cost?"),
    "model-risk": ("Model risk", "How sure are the values?"),
}
PAGES = _TABS | {name: title for name, (title, _) in _PORTFOLIO.items()}
_FAMILIES = (
    limits,
    overview,
    spreads,
    book,
    proxies,
    bond_book,
    scenarios,
    pools,
    risk,
    data_quality,
    intensity,
    structural,
    rating,
    counterparty,
    changes,
)


def page_sections(run: Published, page: str) -> list[Section]:
    """In the order of the page."""
    makers = [maker for family in _FAMILIES for maker in family.SECTIONS.get(page, ())]
    sections = sorted(filter(None, (make(run) for make in makers)), key=lambda each: each.last)
    return sections or [Section(PAGES[page], "This run has nothing for this page.")]


def write_reports(run: Published) -> dict[str, str]:
    """Write reports/ into the run's folder, and give each page's summary in Markdown."""
    folder, workspace = run.folder / "reports", run.snapshot.lake.workspace
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in asset_files().items():
        (folder / name).write_text(text, "utf-8")
    directory, store = Directory.of(run), TableStore(folder, run.run_id)
    around = Surroundings(
        root=TO_WORKSPACE,
        library=next(iter(place_library(workspace))),
        label=run.snapshot.settings.run.label,
        run_id=run.run_id,
        status=run.summary["status"],
        day=f"{run.as_of:%a %d %b %Y}",
        has_data_docs=(workspace.root / "data_docs").is_dir(),
        tabs=_TABS,
        portfolio_tabs={name: question for name, (_, question) in _PORTFOLIO.items()},
        directory=directory,
        store=store,
    )
    summaries = {}
    for page, title in PAGES.items():
        sections = page_sections(run, page)
        (folder / f"{page}.html").write_text(render_page(around, page, title, sections), "utf-8")
        summaries[page] = page_summary(f"{title}, {run.as_of}", run.run_id, sections)
        run.forget_large()
    for kind, view in write_views(run, directory, store).items():
        text = render_page(around, kind, kind.title(), [], view)
        (folder / f"{kind}.html").write_text(text, "utf-8")
    write_data(folder / "data", "search", directory.search_index())
    write_headlines(run)
    return summaries
