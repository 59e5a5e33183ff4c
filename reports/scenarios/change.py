"""What moved the book since the run before, and what defaults paid."""

import numpy as np
import pandas as pd

from ...data.findings import count, some
from ...data.outputs.scenarios import CAUSES, MARKET_CAUSES
from ..amounts import by_currency, gain, in_turn
from ..layout import Chart, Columns, Figure, Listing, Section
from ..published import Published
from .wording import (
    ALL,
    AMOUNT,
    DESCRIBED,
    MOST_BOOKS,
    described,
    gain_bars,
    menu_label,
    tone,
)

_LABELS = {cause: cause.replace("_", " ").capitalize() for cause in CAUSES}
_LABELS["fx"] = "Exchange rates"
_OWN_CAUSES = tuple(cause for cause in MARKET_CAUSES if cause != "fx")


def change_figures(run: Published) -> list[Figure]:
    """For each currency: the profit since the run before, with its two largest causes."""
    figures = []
    for currency, rows in by_currency(run.table("pnl_explain")):
        causes = _market_causes(rows)
        largest = causes[causes.abs() >= 0.5].sort_values(key=abs, ascending=False).head(2)
        note = ", ".join(f"{cause!s} {gain(pnl)}" for cause, pnl in largest.items())
        label = f"P&L since {rows['previous_as_of'].iloc[0]:%d %b}, {currency!s}"
        figures.append(Figure(label, gain(causes.sum()), note, tone(causes.sum())))
    return figures


def what_moved(run: Published) -> Section | None:
    """From the value of the run before to today's, by cause, book and position."""
    rows = run.table("pnl_explain", cause=tuple(cause for cause in CAUSES if cause != "fx"))
    if rows.empty:
        return None
    before, leads, figures = run.past("valuations", 1), [], change_figures(run)
    before = before[before["is_primary"]]
    for currency, part in by_currency(rows):
        leads.append(_story(str(currency), part))
        start, profit = before.loc[before["currency"] == currency, "pv"].sum(), _market_causes(part)
        moves = part.loc[part["cause"].isin(MARKET_CAUSES)].groupby("position_id")["pnl"].sum()
        missed, gross = part.loc[part["cause"] == "residual", "pnl"].abs().sum(), moves.abs().sum()
        figures += [
            Figure(
                f"Change in value, {currency!s}",
                gain(part["pnl"].sum()),
                f"From {start:,.0f} to {start + part['pnl'].sum():,.0f}".replace("-", "−"),
            ),
            Figure(
                f"Cash and trades, {currency!s}",
                gain(part["pnl"].sum() - profit.sum()),
                "In the change in value, but not in the P&L",
            ),
            Figure(
                f"Unexplained, {currency!s}",
                f"{missed / gross if gross else 0:.2%}",
                "Of the positions' absolute moves",
                "warn" if missed > 0.01 * gross else "",
            ),
        ]
    causes = [cause for cause in CAUSES if (rows["cause"] == cause).any()]
    amounts: Columns = {
        cause: (_LABELS[cause], AMOUNT) for cause in causes if cause in MARKET_CAUSES
    }
    amounts["profit"] = ("P&L", AMOUNT)
    amounts |= {cause: (_LABELS[cause], AMOUNT) for cause in causes if cause not in MARKET_CAUSES}
    amounts["change"] = ("Change in value", AMOUNT)
    own = rows[rows["book"] != ALL]
    books = pd.concat(
        [_by_cause(each, ["book", "currency"]) for each in (rows.assign(book=ALL), own)]
    )
    leading = {currency: place for place, (currency, _) in enumerate(by_currency(rows))}
    books = books.sort_values("currency", key=lambda each: each.map(leading), kind="stable")
    books = books.sort_values("book", key=lambda each: each != ALL, kind="stable")
    positions = in_turn(described(run, _by_cause(rows, ["position_id", "currency"])))
    bars = {
        menu_label(row): [
            gain_bars([_LABELS[c] for c in _OWN_CAUSES], [row.get(c, 0) for c in _OWN_CAUSES])
        ]
        for row in books.head(5 * MOST_BOOKS).to_dict("records")
    }
    names = positions.assign(on=positions["on"].fillna(positions["product"] + "s"))
    movers = {}
    for currency, part in by_currency(names):
        largest = part.groupby("on")["profit"].sum().sort_values(key=abs).tail(12).sort_values()
        movers[str(currency)] = [gain_bars(largest.index, largest)]
    sql = run.sql("pnl_explain")
    note = "Carry includes the coupons paid. The same cash leaves the value under Coupons."
    blocks: list[Chart | Listing] = [
        _bridge(run, before),
        Chart("P&L by cause", "Cause", "P&L, in the currency", bars),
        Chart("Largest P&L by underlying", "Underlying", "P&L, in the currency", movers),
        Listing(
            "By book", books, {"book": "Book", "currency": "Currency", **amounts}, sql, note=note
        ),
        Listing(
            "Largest moves",
            positions,
            {**DESCRIBED, "profit": amounts["profit"], **amounts},
            sql,
            most=10,
        ),
    ]
    return Section("What moved it", " ".join(leads), blocks, figures)


def _bridge(run: Published, before: pd.DataFrame) -> Listing:
    """From the earlier value to today's, in each currency and in the reporting one."""
    rows, today = run.table("pnl_explain"), run.table("valuations", is_primary=True)
    steps = rows.pivot_table("pnl", "cause", "currency", "sum")
    start, end = (each.groupby("currency")["pv"].sum() for each in (before, today))
    steps = steps.reindex(columns=sorted({*steps.columns, *start.index, *end.index}))
    reporting = run.snapshot.settings.run.reporting_currency
    if reporting and (before["reporting_currency"] == reporting).all():
        whole = f"All, in {reporting}"
        steps[whole] = rows.groupby("cause")["pnl_reporting"].sum()
        start[whole], end[whole] = before["pv_reporting"].sum(), today["pv_reporting"].sum()
    steps = steps.reindex(list(CAUSES)).dropna(how="all")
    is_profit = steps.index.isin(MARKET_CAUSES)
    lines = {
        f"Value on {rows['previous_as_of'].iloc[0]:%d %b}": start,
        **{f"P&L: {_LABELS[str(c)].lower()}": row for c, row in steps[is_profit].iterrows()},
        **{_LABELS[str(cause)]: row for cause, row in steps[~is_profit].iterrows()},
        f"Value on {run.as_of:%d %b}": end,
    }
    table = pd.DataFrame(lines).T.reindex(columns=steps.columns).fillna(0).reset_index(names="step")
    columns: Columns = {"step": "Step", **{str(each): (str(each), AMOUNT) for each in steps}}
    note = "Each column adds up to its last row. Cash that is received leaves the value."
    sql = run.sql("pnl_explain")
    return Listing("From value to value", table, columns, sql, most=len(table), note=note)


def _story(currency: str, rows: pd.DataFrame) -> str:
    causes = _market_causes(rows)
    causes = causes[causes.abs() >= 0.5].sort_values(key=abs, ascending=False)
    since = f"Since {rows['previous_as_of'].iloc[0]:%a %d %b}"
    if causes.empty:
        return f"{since} the {currency} book has changed only by cash and trades."
    total = _market_causes(rows).sum()
    parts = ", ".join(f"{cause!s} {gain(pnl)}" for cause, pnl in causes.head(3).items())
    verb = "made" if total >= 0 else "lost"
    return f"{since} the book has {verb} {currency} {abs(total):,.0f}: {parts}."


def _market_causes(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows[rows["cause"].isin(MARKET_CAUSES)].groupby("cause")["pnl"].sum()


def _by_cause(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A column for each cause, `profit` and `change`, with the largest profit or loss first."""
    table = rows.groupby([*key, "cause"])["pnl"].sum().unstack("cause")
    profit = table.reindex(columns=list(MARKET_CAUSES)).sum(axis=1)
    table = table.assign(profit=profit, change=table.sum(axis=1))
    return pd.DataFrame(table).sort_values("profit", key=abs, ascending=False).reset_index()


def credit_events(run: Published) -> Section | None:
    """What defaults pay on the book."""
    rows = run.table("settlements")
    if rows.empty:
        return None
    rows = described(run, rows).sort_values(["date", "amount"], ascending=[False, True])
    rows["state"] = np.where(rows["in_value"].astype(bool), "Due, in the value", "Out of the value")
    columns: Columns = {
        "entity": "Defaulted",
        "date": "Date",
        "recovery_pct": ("Recovery, %", ".3f"),
        **DESCRIBED,
        "amount": ("To the desk", AMOUNT),
        "state": "Cash",
    }
    lead = (
        f"{count(rows['position_id'].nunique(), 'position')} settled or written down by the "
        f"default of {some(rows['entity'].unique())}."
    )
    listing = Listing("Settlements", rows, columns, run.sql("settlements"), most=50)
    return Section("Credit events", lead, [listing])
