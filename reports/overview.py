"""The index page: what the book is worth, what moved, and what failed."""

import pandas as pd

from ..data.findings import count
from .book import totals
from .data_quality import findings_listing
from .layout import Figure, Listing, Section, SectionMaker
from .published import Published
from .spreads import benchmark_figures, movers


def at_a_glance(run: Published) -> Section:
    """One screen for the morning."""
    summary, found = run.summary, run.summary["findings"]
    missing = f", {summary['not_priced']:,} not priced and left out" * bool(summary["not_priced"])
    values = run.table("valuations").query("is_primary")
    figures = [
        Figure(
            f"Book value, {currency}",
            f"{rows['pv'].sum():,.0f}".replace("-", "−"),
            count(len(rows), "position") + missing,
        )
        for currency, rows in values.groupby("currency")
    ]
    figures += benchmark_figures(run)[:2]
    figures.append(
        Figure(
            "Errors",
            f"{found['error']:,}",
            f"{count(found['warning'], 'warning')}, {count(found['info'], 'note')}",
            "bad" if found["error"] else "good",
        )
    )
    blocks = [*movers(run, most=6)]
    if found["error"] or found["warning"]:
        serious = run.table("findings").query("severity != 'info'")
        first = serious.groupby("code").cumcount().sort_values(kind="stable").index
        blocks.append(findings_listing(run, "What needs a look", serious.loc[first], most=6))
    return Section("The day at a glance", blocks=blocks, figures=figures)


def models(run: Published) -> Section:
    """What ran, how well it fits, and what was left out."""
    errors = run.table("fits").assign(size=lambda fits: fits["error_bp"].abs()).groupby("model")
    tallies = pd.DataFrame.from_dict(
        run.summary["models"], orient="index", columns=["fitted", "failed"]
    )
    rows = tallies.join(errors["size"].agg(["median", "max"]))
    rows = pd.concat([rows, pd.DataFrame({"why": pd.Series(run.summary["left_out"], dtype="str")})])
    columns: dict[str, str | tuple[str, str]] = {
        "model": "Model",
        "fitted": ("Fitted", ",.0f"),
        "failed": ("Failed", ",.0f"),
        "median": ("Median miss, bp", ",.2f"),
        "max": ("Largest miss, bp", ",.2f"),
        "why": "Left out because",
    }
    listing = Listing(
        "Models of this run", rows.reset_index(names="model"), columns, run.sql("fits")
    )
    return Section("Models", blocks=[listing], last=True)


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"index": (at_a_glance, totals, models)}
