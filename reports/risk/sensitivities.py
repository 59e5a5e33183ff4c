"""The book's largest risks, its CS01 by name and tenor, and the hedges of its tranches."""

import pandas as pd
import pyarrow.compute as pc

from ...data.parquet import to_frame
from ...models.market.dates import Tenor
from ..amounts import by_currency, gain, in_turn, leaves_out
from ..layout import Chart, Columns, Figure, Listing, Section, Trace
from ..published import Published

_MOST_NAMES, _MOST_TENORS = 30, 12


def risk_figures(run: Published) -> list[Figure]:
    """Each currency's CS01, IR01 and worst single default."""
    figures, names = [], run.table("name_risk").dropna(subset="jump_to_default")
    for currency, rows in by_currency(run.table("position_risk")):
        missing = leaves_out(run, currency, len(rows))
        figures += [
            Figure(f"{label}, {currency}", gain(rows[label.lower()].sum()), note + missing)
            for label, note in (("CS01", "all spreads up 1 bp"), ("IR01", "all rates up 1 bp"))
        ]
        if len(own := names[names["currency"] == currency]):
            name = own.iloc[int(own["jump_to_default"].argmin())]
            worst = gain(name["jump_to_default"])
            figures.append(Figure(f"Worst default, {currency}", worst, name["entity"] + missing))
    return figures


def largest_risks(run: Published, most: int = 200) -> Listing:
    """Names by what their default would cost, net over all books."""
    rows = run.table("name_risk").dropna(subset="cs01").sort_values("jump_to_default")
    columns: Columns = {
        "entity": "Name",
        "rating": "Rating",
        "currency": "Currency",
        "positions": ("Positions", ",d"),
        "cs01": ("CS01", "+,.0f"),
        "jump_to_default": ("Jump to default", "+,.0f"),
    }
    sql = run.sql("name_risk", "ORDER BY jump_to_default")
    return Listing("Costliest defaults", in_turn(rows), columns, sql, most, wide=False)


def sensitivities(run: Published) -> Section | None:
    """Net of all books, with pools looked through to their names."""
    positions = run.table("position_risk")
    if positions.empty:
        return None
    key, slopes = (
        ["currency", "measure", "entity", "bucket"],
        run.arrow("sensitivities", measure=("cs01", "ir01")),
    )
    slopes = slopes.select([*key, "value"]).filter(pc.not_equal(slopes["bucket"], "total"))
    summed = slopes.group_by(key, use_threads=False).aggregate([("value", "sum")])
    tenors = to_frame(
        summed.rename_columns({"value_sum": "value"}).sort_by([(c, "ascending") for c in key])
    )
    order = {bucket: _years(run, bucket) for bucket in tenors["bucket"].unique()}
    tenors = tenors.sort_values("bucket", key=lambda buckets: buckets.map(order), kind="stable")
    spreads = tenors[tenors["measure"] == "cs01"]
    blocks: list[Chart | Listing] = []
    if len(spreads):
        names = run.table("name_risk").dropna(subset="cs01")
        names = names.sort_values("cs01", key=abs, ascending=False)
        bars = {
            currency: [Trace("CS01", rows["entity"], rows["cs01"], "bars")]
            for currency, rows in by_currency(names.groupby("currency").head(20))
        }
        blocks += [largest_risks(run), Chart("Largest CS01", "Name", "Gain for 1 bp wider", bars)]
    for measure, title in (("cs01", "CS01"), ("ir01", "IR01")):
        sums = tenors[tenors["measure"] == measure].groupby(["currency", "bucket"], sort=False)
        bars = {
            currency: [Trace(title, rows["bucket"], rows["value"], "bars")]
            for currency, rows in by_currency(sums["value"].sum().reset_index())
        }
        if bars:
            blocks.append(Chart(f"{title} by tenor", "Quote", "Gain for 1 bp higher", bars))
    if len(spreads):
        blocks.append(_ladder(run, spreads))
    lead = (
        "Gains if one quote rises and the rest stay, through each model's calibration. Indices, "
        "tranches and baskets count under their names. A quoted bond moves with its Z-spread."
    )
    return Section(
        "Largest risks", lead, [*blocks, _by_position(run, positions)], risk_figures(run)
    )


def hedges(run: Published) -> Section | None:
    """Against the index. The hedges by name are a query away."""
    rows = run.table("tranche_deltas", hedge="index")
    if rows.empty:
        return None
    columns: Columns = {
        "position_id": "Position",
        "pool": "Pool",
        "hedge_pool": "Index",
        "currency": "Currency",
        "cs01": ("Proportional CS01", "+,.0f"),
        "delta": ("Delta", ",.2f"),
        "hedge_notional": ("Index protection to buy", ",.0f"),
    }
    rows = rows.sort_values("cs01", key=abs, ascending=False)
    listing = Listing("Index hedges", rows, columns, run.sql("tranche_deltas"))
    lead = (
        "The proportional CS01 scales all hazard rates until the index is 1 bp wider, at fixed "
        "correlations. The book's CS01 instead adds 1 bp to the names' quotes in parallel. "
        "The table tranche_deltas also has each position's hedge in each single name."
    )
    return Section("Deltas", lead, [listing])


def _ladder(run: Published, spreads: pd.DataFrame) -> Listing:
    """Tenors of little weight, such as quotes by date, share one column."""
    gross = spreads["value"].abs().groupby(spreads["bucket"], sort=False).sum()
    shown = gross.index[gross.rank(ascending=False, method="first") <= _MOST_TENORS].to_list()
    bucket = spreads["bucket"].where(spreads["bucket"].isin(shown), "Other")
    table = spreads.groupby(["entity", "currency", bucket])["value"].sum().unstack()
    table = table[[each for each in (*shown, "Other") if each in table]]
    rows = table.assign(net=table.sum(axis=1), gross=table.abs().sum(axis=1)).reset_index()
    columns: Columns = {"entity": "Name", "currency": "Currency"}
    columns |= {str(tenor): (str(tenor), "+,.0f") for tenor in table} | {"net": ("Net", "+,.0f")}
    return Listing(
        "CS01 by name and tenor",
        in_turn(rows.sort_values("gross", ascending=False)),
        columns,
        run.sql("sensitivities", "AND measure = 'cs01' AND bucket <> 'total'"),
        _MOST_NAMES,
        note="Largest gross first, so a curve trade shows although its net is small.",
    )


def _by_position(run: Published, positions: pd.DataFrame) -> Listing:
    columns: Columns = {
        "position_id": "Position",
        "book": "Book",
        "product": "Product",
        "currency": "Currency",
        "cs01": ("CS01", "+,.0f"),
        "ir01": ("IR01", "+,.0f"),
        "recovery01": ("Recovery +1 pt", "+,.0f"),
        "correlation01": ("Correlation +1 pt", "+,.0f"),
        "worst_jump_to_default": ("Worst default", "+,.0f"),
        "worst_entity": "Of",
    }
    rows = in_turn(positions.sort_values("cs01", key=abs, ascending=False))
    return Listing("By position", rows, columns, run.sql("position_risk"), most=100)


def _years(run: Published, bucket: str) -> float:
    """A bucket is a tenor, a tenor with its instrument, or a quote's maturity."""
    if "-" in bucket:
        return (pd.Timestamp(bucket).date() - run.as_of).days / 365
    return Tenor.parse(bucket.split()[0]).years
