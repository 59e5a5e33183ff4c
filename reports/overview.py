"""The index page: what the book is worth, what moved, and what failed."""

import pandas as pd

from ..data.findings import count
from .data_quality import findings_listing
from .layout import Chart, Figure, Listing, Section, SectionMaker, Trace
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


def book(run: Published) -> Section | None:
    """Primary values, and beside them what they leave out."""
    positions = run.table("positions")
    if positions.empty:
        return None
    primary = run.table("valuations").query("is_primary")
    values = ["position_id", "model", "pv", "accrued", "par_spread_bp", "upfront_pct"]
    rows = positions.merge(primary[values], how="left", on="position_id")
    rows["on"] = rows["entity"].fillna(rows["bond_id"]).fillna(rows["pool"])
    totals = rows.groupby(["book", "currency"], as_index=False).agg(
        valued=("pv", "count"),
        held=("position_id", "size"),
        pv=("pv", lambda x: x.sum(min_count=1)),
    )
    totals["left_out"] = totals["held"] - totals["valued"]
    largest = rows.dropna(subset="pv").sort_values("pv", key=abs, ascending=False)
    causes = run.table("findings").query("code == 'not_priced'").set_index("subject")["message"]
    unpriced = rows[rows["pv"].isna()]
    unpriced = unpriced.assign(
        cause=[causes[each].partition(" is not priced: ")[2] for each in unpriced["position_id"]]
    )
    described = {"position_id": "Position", "book": "Book", "product": "Product", "on": "On"}
    by_product = largest.groupby(["currency", "product"], as_index=False)["pv"].sum()
    bars = {
        f"{currency!s}": [Trace("Value", part["product"], part["pv"], "bars")]
        for currency, part in by_product.groupby("currency")
    }
    blocks: list[Chart | Listing] = [
        Listing(
            "Totals by book",
            totals,
            {
                "book": "Book",
                "currency": "Currency",
                "valued": ("Valued", ",d"),
                "left_out": ("Not priced", ",d"),
                "pv": ("Value", "+,.0f"),
            },
            wide=False,
        ),
        *([Chart("Value by product", "Product", "Value, in the currency", bars)] if bars else []),
        Listing(
            "Positions, largest value first",
            largest,
            {
                **described,
                "side": "Side",
                "currency": "Currency",
                "notional": ("Notional", ",.0f"),
                "maturity": "Maturity",
                "coupon_bp": ("Coupon bp", ",.0f"),
                "par_spread_bp": ("Par bp", ",.1f"),
                "upfront_pct": ("Upfront %", ",.3f"),
                "accrued": ("Accrued", ",.0f"),
                "pv": ("Value", "+,.0f"),
                "model": "Model",
            },
            run.sql("valuations", "AND is_primary"),
        ),
    ]
    if len(unpriced):
        sql = run.sql("findings", "AND code = 'not_priced'")
        blocks.append(Listing("Not priced", unpriced, {**described, "cause": "Why"}, sql))
    lead = "Dirty values to the holder, under each product's standard model."
    return Section("The book", lead, blocks)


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


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"index": (at_a_glance, book, models)}
