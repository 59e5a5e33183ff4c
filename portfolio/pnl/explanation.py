"""`pnl_explain`: the change in each primary value since the run before, one cause at a time."""

from collections.abc import Iterator

import pandas as pd

from ...calibration.inputs import Inputs
from ...calibration.results import LeftOut, Results
from ...data.findings import Finding, count, some
from ..totals import BookTotals, as_reporting_totals
from ..valued_book import ValuedBook
from .period import Period, Side

_KEY = ["position_id", "cause", "currency"]


def explain_pnl(today: ValuedBook) -> Results:
    """The parts of each position add up to today's primary `pv` less the previous run's."""
    earlier = today.market.every_earlier()
    if (previous := next(earlier, None)) is None:
        raise LeftOut("no earlier date has been published")
    run_id, inputs = previous
    if not (today.market.has("positions") or inputs.has("positions")):
        raise LeftOut("there are no positions")
    old, new = Side(ValuedBook.of(inputs)), Side(today)
    every = pd.Index(
        pd.concat([old.rows["position_id"], new.rows["position_id"]]).dropna().unique()
    )
    waiting = pd.Index(old.rows["position_id"][old.lacks_value])
    period = Period(old, new, every[~every.isin(waiting)])
    found = [Results({"pnl_explain": period.rows(returning=False)}, period.findings)]
    back = waiting.difference(pd.Index(new.rows["position_id"][new.lacks_value]))
    found += _from_last_values(new, back, (each for _, each in earlier))

    joined = Results.joined(found)
    rows = _one_for_each_cause(joined.tables["pnl_explain"])
    rows = rows.assign(previous_as_of=pd.Timestamp(inputs.as_of), previous_run_id=run_id)
    return Results({"pnl_explain": rows, **_totals(today, rows)}, joined.findings)


def _from_last_values(
    new: Side, waiting: "pd.Index[str]", earlier: Iterator[Inputs]
) -> Iterator[Results]:
    """Positions that the run before left unpriced, from the last run that did not."""
    while len(waiting) and (inputs := next(earlier, None)):
        unpriced = inputs.results("findings").query("code == 'not_priced'")["subject"]
        if len(chosen := waiting[~waiting.isin(unpriced)]):
            period = Period(Side(ValuedBook.of(inputs)), new, chosen)
            yield Results({"pnl_explain": period.rows(returning=True)}, period.findings)
        waiting = waiting.difference(chosen)
    rows = new.book.rows.assign(pnl_reporting=new.book.rows["pv"] * new.book.fx)
    rows = rows[rows["position_id"].isin(waiting)].rename(columns={"pv": "pnl"})
    if len(rows):
        message = (
            f"{count(len(rows), 'position')} ({some(rows['position_id'])}) had no value in any "
            "earlier run, so P&L starts from today's value."
        )
        columns = ["position_id", "book", "currency", "strategy", "trader", "pnl", "pnl_reporting"]
        yield Results(
            {"pnl_explain": rows[columns].assign(cause="not_priced")},
            [Finding("info", "first_value", "pnl_explain", message)],
        )


def _one_for_each_cause(rows: pd.DataFrame) -> pd.DataFrame:
    """A position that was both held and traded has had a cause twice."""
    repeated = rows.duplicated(_KEY, keep=False).to_numpy()
    groups = rows[repeated].groupby(_KEY, as_index=False)
    added = groups.first().assign(**groups[["pnl", "pnl_reporting"]].sum(min_count=1))
    return pd.concat([rows[~repeated], added]).sort_values("position_id", kind="stable")


def _totals(today: ValuedBook, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By book and cause, in the reporting currency."""
    if today.market.settings.run.reporting_currency is None or rows.empty:
        return {}
    unpriced = today.rows[today.rows["pv"].isna()]
    lacking = pd.concat([unpriced, rows[rows["pnl_reporting"].isna()]]).drop_duplicates(
        "position_id"
    )
    books = BookTotals.across_currencies(today.market, lacking)
    left_out = books.keys.assign(left_out=books.count(lacking["position_id"].notna()))
    totals = pd.concat(
        BookTotals.across_currencies(today.market, part)
        .of(part["pnl_reporting"])
        .assign(measure="pnl", subject=cause)
        for cause, part in rows.groupby("cause")
    )
    totals = totals.drop(columns="left_out").merge(left_out, how="left").fillna({"left_out": 0})
    return as_reporting_totals(totals)
