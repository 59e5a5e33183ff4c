"""The book: its totals, each position's value, and what the totals leave out."""

import pandas as pd

from .layout import Chart, Listing, Section, SectionMaker, Trace
from .published import Published

_DESCRIBED = {"position_id": "Position", "book": "Book", "product": "Product", "on": "On"}


def totals(run: Published) -> Section | None:
    """By book and by product, never across currencies."""
    rows = _valued(run)
    if rows.empty:
        return None
    books = rows.groupby(["book", "currency"])["pv"]
    by_book = pd.DataFrame(
        {
            "valued": books.count(),
            "missing": books.size() - books.count(),
            "pv": books.sum(min_count=1),
        }
    )
    columns: dict[str, str | tuple[str, str]] = {
        "book": "Book",
        "currency": "Currency",
        "valued": ("Valued", ",d"),
        "missing": ("Not priced", ",d"),
        "pv": ("Value", "+,.0f"),
    }
    blocks: list[Chart | Listing] = [
        Listing("Totals by book", by_book.reset_index(), columns, wide=False)
    ]
    products = rows.dropna(subset="pv").groupby(["currency", "product"], as_index=False)["pv"].sum()
    bars = {
        str(currency): [Trace("Value", part["product"], part["pv"], "bars")]
        for currency, part in products.groupby("currency")
    }
    blocks += [Chart("Value by product", "Product", "Value, in the currency", bars)] if bars else []
    lead = "Dirty values to the holder, under each product's standard model."
    return Section("The book", lead, blocks)


def not_priced(run: Published) -> Section | None:
    """Each with its cause."""
    rows = _valued(run).query("pv.isna()")
    if rows.empty:
        return None
    causes = run.table("findings").query("code == 'not_priced'").set_index("subject")["message"]
    rows["cause"] = rows["position_id"].map(causes).str.partition(" is not priced: ")[2]
    sql = run.sql("findings", "AND code = 'not_priced'")
    listing = Listing("Positions without a value", rows, {**_DESCRIBED, "cause": "Why"}, sql)
    return Section("Not priced", "These are in no total.", [listing])


def positions(run: Published) -> Section | None:
    """The reference table."""
    rows = _valued(run).dropna(subset="pv").sort_values("pv", key=abs, ascending=False)
    if rows.empty:
        return None
    columns: dict[str, str | tuple[str, str]] = {
        **_DESCRIBED,
        "side": "Side",
        "currency": "Currency",
        "notional": ("Notional", ",.0f"),
        "maturity": "Maturity",
        "coupon_bp": ("Coupon, bp", ",.0f"),
        "par_spread_bp": ("Par, bp", ",.1f"),
        "upfront_pct": ("Upfront, %", ",.3f"),
        "accrued": ("Accrued", ",.0f"),
        "pv": ("Value", "+,.0f"),
        "model": "Model",
    }
    listing = Listing("Largest value first", rows, columns, run.sql("valuations", "AND is_primary"))
    return Section("Positions", blocks=[listing], last=True)


def _valued(run: Published) -> pd.DataFrame:
    values = ["position_id", "model", "pv", "accrued", "par_spread_bp", "upfront_pct"]
    primary = run.table("valuations").query("is_primary")[values]
    rows = run.table("positions").merge(primary, how="left", on="position_id")
    return rows.assign(on=rows["entity"].fillna(rows["bond_id"]).fillna(rows["pool"]))


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"portfolio": (totals, not_priced, positions)}
