"""The book: its totals, each position's value, and what the totals leave out."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..data.findings import count
from ..models.market.rating_scale import NOTCHES
from .amounts import in_turn
from .directory import filtered_address
from .layout import Chart, Columns, Listing, Section, SectionMaker, Trace
from .published import Published, once

_DESCRIBED = {"position_id": "Position", "book": "Book", "product": "Product", "on": "On"}
_TALLIES: Columns = {
    "currency": "Currency",
    "valued": ("Valued", ",.0f"),
    "missing": ("Not priced", ",.0f"),
    "pv": ("Value", "+,.0f"),
    "cs01": ("CS01", "+,.0f"),
}
_POOLS, _NO_NAME = "Pools", "No name"


@once
def totals(run: Published) -> Section | None:
    """By book and by product, never across currencies."""
    if not run.has("positions") or (rows := _valued(run)).empty:
        return None
    blocks: list[Chart | Listing] = [by_book(run)]
    products = rows.dropna(subset="pv").groupby(["currency", "product"], as_index=False)["pv"].sum()
    bars = {
        str(currency): [Trace("Value", part["product"], part["pv"], "bars")]
        for currency, part in sorted(products.groupby("currency"), key=lambda each: -len(each[1]))
    }
    blocks += [Chart("Value by product", "Product", "Value, in the currency", bars)] if bars else []
    lead = "Dirty values to the holder, under each product's standard model."
    return Section("The book", lead, blocks)


def by_book(run: Published) -> Listing:
    """Each book's value and risk, with a count of what they leave out."""
    rows = _valued(run)
    risks = run.table("position_risk")[["position_id", "cs01", "ir01"]]
    rows = rows.merge(risks, how="left")
    rows["on_proxies"] = rows["pv"].where(rows["curve_source"] == "proxy")
    books = rows.groupby(["book", "currency"])
    sums = _tallies(books).join(books[["cs01", "ir01", "on_proxies"]].sum(min_count=1))
    columns: Columns = {"book": "Book", **_TALLIES, "ir01": ("IR01", "+,.0f")}
    if sums["on_proxies"].notna().any():
        columns["on_proxies"] = ("On proxies", "+,.0f")
    note = ""
    if bare := int((rows["pv"].notna() & rows["cs01"].isna()).sum()):
        note = f"CS01 and IR01 also leave out {count(bare, 'position')} with no sensitivities."
    sql = run.sql("valuations", "AND is_primary")
    sums["book_href"] = [positions_address(book=name, currency=code) for name, code in sums.index]
    return Listing(
        "Totals by book", sums.reset_index(), columns, sql, wide="on_proxies" in columns, note=note
    )


def positions_address(**equal: str) -> str:
    """The address of the positions that have these values."""
    return filtered_address("portfolio", "largest-value-first", **equal)


def by_kind_of_name(run: Published) -> Section | None:
    """By sector and by rating. A pool's value cannot be split among its names, but its risk can."""
    if not run.has("name_risk"):
        return None
    rows, names = _valued(run), run.table("name_risk")
    issuers = run.table("bonds").set_index("bond_id")["entity"]
    rows["entity"] = rows["entity"].fillna(rows["bond_id"].map(issuers).astype("str"))
    pooled = rows["pool"].notna() | rows["second_entity"].notna()
    names = names.fillna({"sector": "No sector", "rating": "Not rated"})
    blocks = []
    for kind in ("sector", "rating"):
        known = names.drop_duplicates("entity").set_index("entity")[kind]
        rows[kind] = rows["entity"].map(known).astype("str").fillna(_NO_NAME).mask(pooled, _POOLS)
        risks = names.groupby([kind, "currency"]).agg(
            cs01=("cs01", "sum"), worst=("jump_to_default", "min")
        )
        sums = _tallies(rows.groupby([kind, "currency"])).join(risks, how="outer").reset_index()
        order = {
            label: place
            for place, label in enumerate([*NOTCHES, "Not rated", "No sector", _POOLS, _NO_NAME])
        }
        sums = sums.sort_values(
            kind, key=lambda labels, order=order: labels.map(order).fillna(-1), kind="stable"
        )
        sums = sums.fillna({"valued": 0, "missing": 0})
        columns: Columns = {kind: kind.title(), **_TALLIES, "worst": ("Worst default", "+,.0f")}
        listing = Listing(f"By {kind}", sums, columns, run.sql("name_risk"), wide=False)
        blocks.append(narrowed(listing))
    lead = (
        "Pools and swaps keep their values in rows of their own, so that values add up to the "
        "book's. CS01 and the worst single default look through pools to their names. Positions "
        "that are not priced are counted, and are in no amount."
    )
    return Section("By sector and rating", lead, blocks)


def narrowed(listing: Listing) -> Listing:
    """With its currency in the title and not in a column, if it has only one."""
    if len(currencies := listing.rows["currency"].unique()) != 1:
        return listing
    columns = {name: spec for name, spec in listing.columns.items() if name != "currency"}
    return replace(listing, title=f"{listing.title}, {currencies[0]}", columns=columns)


def _tallies(groups: Any) -> pd.DataFrame:
    values = groups["pv"]
    return pd.DataFrame(
        {
            "valued": values.count(),
            "missing": values.size() - values.count(),
            "pv": values.sum(min_count=1),
        }
    )


def not_priced(run: Published) -> Section | None:
    """Each with its cause."""
    if not run.summary["not_priced"]:
        return None
    rows = _valued(run)
    rows = rows[rows["pv"].isna()]
    if rows.empty:
        return None
    causes = run.table("findings", code="not_priced").set_index("subject")["message"]
    rows["cause"] = rows["position_id"].map(causes).str.partition(" is not priced: ")[2]
    sql = run.sql("findings", "AND code = 'not_priced'")
    listing = Listing("Positions without a value", rows, {**_DESCRIBED, "cause": "Why"}, sql)
    return Section("Not priced", "These are in no total.", [listing])


def positions(run: Published) -> Section | None:
    """The reference table."""
    if not run.has("valuations"):
        return None
    rows = in_turn(_valued(run).dropna(subset="pv").sort_values("pv", key=abs, ascending=False))
    columns: Columns = {
        **_DESCRIBED,
        "side": "Side",
        "currency": "Currency",
        "notional": ("Notional", ",.0f"),
        "pv": ("Value", "+,.0f"),
        "maturity": "Maturity",
        "coupon_bp": ("Coupon, bp", ",.0f"),
        "par_spread_bp": ("Par, bp", ",.1f"),
        "upfront_pct": ("Upfront, %", ",.3f"),
        "accrued": ("Accrued", ",.0f"),
        "model": "Model",
        "curve_source": "Curve",
    }
    listing = Listing("Largest value first", rows, columns, run.sql("valuations", "AND is_primary"))
    lead = "Currencies take turns, since their amounts cannot be compared."
    return Section("Positions", lead * (rows["currency"].nunique() > 1), [listing], last=True)


@once
def _valued(run: Published) -> pd.DataFrame:
    values = [
        "position_id",
        "model",
        "pv",
        "accrued",
        "par_spread_bp",
        "upfront_pct",
        "curve_source",
    ]
    primary = run.table("valuations", is_primary=True)[values]
    return run.book().merge(primary, how="left", on="position_id")


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "portfolio": (totals, not_priced, by_kind_of_name, positions)
}
