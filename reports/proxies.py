"""How much of each total rests on proxy curves, and how far such curves miss."""

import pandas as pd

from ..data.findings import count
from .amounts import amount
from .layout import Columns, Figure, Listing, Section, SectionMaker
from .published import Published


def on_proxies(run: Published, currency: object) -> str:
    """The end of a note on a total: the positions in it whose curves are other names'."""
    if _proxied(run).empty:
        return ""
    values = _proxied(run).set_index("currency")["pv"]
    values = values[values.index == currency]
    return f"; {len(values):,} on proxies, worth {amount(values.sum())}" if len(values) else ""


def proxy_totals(run: Published) -> Section | None:
    """Each total of the book, beside the part of it that rests on proxies."""
    proxied = _proxied(run)
    if proxied.empty:
        return None
    amounts = {
        "Value": (run.table("valuations", is_primary=True), "pv"),
        "CS01": (run.table("position_risk"), "cs01"),
        "Change in value": (run.table("pnl_explain"), "pnl"),
        **{
            f"Scenario: {name!s}": (rows, "pnl")
            for name, rows in run.table("scenario_pnl").groupby("scenario", sort=False)
        },
    }
    issuers = run.table("bonds").set_index("bond_id")["entity"]
    held = (
        run.book()[["position_id", "on"]].merge(proxied).sort_values("pv", key=abs, ascending=False)
    )
    names = held["on"].map(issuers).fillna(held["on"])
    amounts["Expected credit loss"] = run.table("credit_contributions"), "expected_loss"
    parts = []
    for total, (rows, column) in amounts.items():
        rows = rows[rows["currency"].isin(proxied["currency"])]
        key, those = (
            ("position_id", held["position_id"]) if "position_id" in rows else ("entity", names)
        )
        part = rows[column].where(rows[key].isin(those), 0)
        sums = (
            rows.assign(whole=rows[column], part=part).groupby("currency")[["whole", "part"]].sum()
        )
        parts.append(sums[(sums["part"].abs() >= 0.5) | (total == "Value")].assign(total=total))
    columns: Columns = {
        "total": "Total",
        "currency": "Currency",
        "whole": ("Of the book", "+,.0f"),
        "part": ("On proxies", "+,.0f"),
    }
    sql = run.sql("valuations", "AND is_primary AND curve_source = 'proxy'")
    described: Columns = {
        "position_id": "Position",
        "on": "On",
        "model": "Model",
        "currency": "Currency",
        "pv": ("Value", "+,.0f"),
    }
    blocks = [
        Listing("Totals", pd.concat(parts).reset_index(), columns, sql, wide=False),
        Listing("Positions", held, described, sql, 15, wide=False),
    ]
    lead = (
        "These positions have no quote of their own, and are valued on curves of names like theirs."
    )
    return Section("What rests on proxies", lead, blocks, _errors(run))


def _errors(run: Published) -> list[Figure]:
    misses = run.table("proxy_errors")["error_pct"].abs()
    if misses.empty:
        return []
    note = f"of the spread, on {count(len(misses), 'quoted curve')} left out in turn"
    return [
        Figure("A proxy's median miss", f"{misses.median():.0f}%", note),
        Figure("One in ten misses by over", f"{misses.quantile(0.9):.0f}%", note),
    ]


def _proxied(run: Published) -> pd.DataFrame:
    return run.table("valuations", is_primary=True, curve_source="proxy")


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"portfolio": (proxy_totals,)}
