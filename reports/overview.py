"""The index page: what the book is worth, what moved it, what could hurt it, and what failed."""

from dataclasses import replace

import pandas as pd

from ..data.findings import count, most_pressing
from .amounts import in_turn
from .book import totals
from .data_quality import findings_listing
from .layout import Figure, Listing, Section, SectionMaker
from .proxies import on_proxies
from .published import Published
from .reporting_totals import one_total, total_figures
from .risk import largest_risks, model_risk_figures
from .scenarios import change_figures, scenario_figures, var_figures
from .spreads import benchmark_figures, movers

_MOST_FIGURES, _ROWS = 6, 6
_BY_CURRENCY = {
    change_figures: "pnl",
    var_figures: "scenarios",
    scenario_figures: "scenarios",
    model_risk_figures: "model-risk",
}


def at_a_glance(run: Published) -> Section:
    """One screen for the morning: value, change and its causes, risks, movers and failures."""
    summary, found = run.summary, run.summary["findings"]
    missing = f", {summary['not_priced']:,} not priced and left out" * bool(summary["not_priced"])
    values = run.table("valuations", is_primary=True)
    figures = [
        Figure(
            f"Book value, {currency}",
            f"{rows['pv'].sum():,.0f}".replace("-", "−"),
            count(len(rows), "position") + missing + on_proxies(run, currency),
            page="portfolio",
        )
        for currency, rows in values.groupby("currency")
    ]
    if whole := total_figures(run):
        proxied = [
            on_proxies(run, each).replace("worth", f"worth {each}")
            for each in values["currency"].unique()
        ]
        note = ", ".join(filter(None, [count(len(values), "position"), whole[0].note]))
        figures = [replace(whole[0], note=note + "".join(proxied)), *whole[1:]]
    else:
        for more, page in _BY_CURRENCY.items() if len(values) else ():
            figures += [replace(each, page=page) for each in more(run)]
    if (room := _MOST_FIGURES - 1 - len(figures)) > 0:
        figures += [replace(each, page="spreads") for each in benchmark_figures(run)[:room]]
    figures.append(
        Figure(
            "Errors",
            f"{found['error']:,}",
            f"{count(found['warning'], 'warning')}, {count(found['info'], 'note')}",
            "bad" if found["error"] else "good",
            "data-quality",
        )
    )
    moves = [_largest_moves(run)] if len(values) else movers(run, _ROWS)
    blocks = [each for each in (_causes(run), _costliest(run), *moves) if len(each.rows)]
    if found["error"] or found["warning"]:
        first = most_pressing(run.table("findings"))
        blocks.append(findings_listing("What needs a look", first, most=3))
    return Section("The day at a glance", blocks=blocks, figures=figures, compact=True)


def _causes(run: Published) -> Listing:
    if (rows := run.table("pnl_explain")).empty:
        return Listing("", rows, {})
    if (reporting := run.snapshot.settings.run.reporting_currency) and rows[
        "pnl_reporting"
    ].count():
        rows = rows.assign(currency=reporting, pnl=rows["pnl_reporting"])
    rows = rows.groupby(["currency", "cause"], as_index=False)[["pnl"]].sum()
    rows = in_turn(rows[rows["pnl"].abs() >= 0.5].sort_values("pnl", key=abs, ascending=False))
    rows["cause"] = (
        rows["cause"].str.replace("_", " ").str.capitalize().replace("Fx", "Exchange rates")
    )
    rows["cause_href"] = "pnl.html"
    columns: dict[str, str | tuple[str, str]] = {
        "cause": "Cause",
        "currency": "Currency",
        "pnl": ("Change in value", "+,.0f"),
    }
    return Listing("Why the value changed", rows, columns, run.sql("pnl_explain"), _ROWS, False)


def _costliest(run: Published) -> Listing:
    full = largest_risks(run, _ROWS)
    shown = ("entity", "currency", "cs01", "jump_to_default")
    rows = full.rows.dropna(subset="jump_to_default")
    return replace(full, rows=rows, columns={name: full.columns[name] for name in shown})


def _largest_moves(run: Published) -> Listing:
    """Both ways in one list, or the widest names where there is no history."""
    sides = movers(run, _ROWS)
    if not sides or "change_bp" not in sides[0].columns:
        return sides[0] if sides else Listing("", pd.DataFrame(), {})
    rows = pd.concat([side.rows for side in sides])
    return replace(
        sides[0],
        title="Largest spread moves",
        rows=rows.sort_values("change_bp", key=abs, ascending=False),
        columns={
            name: sides[0].columns[name] for name in ("label", "tenor", "spread_bp", "change_bp")
        },
    )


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


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"index": (at_a_glance, one_total, totals, models)}
