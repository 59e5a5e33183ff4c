"""Backtests of value at risk: on today's book, and against the P&L that was published."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ..calibration.inputs import Inputs
from ..calibration.results import Results
from ..data.findings import Finding
from ..data.outputs.scenarios import MARKET_CAUSES
from ..models.risk.value_at_risk import basel_zones, kupiec_p_value
from .totals import BookTotals
from .valued_book import ValuedBook

_KEY = ["book", "currency", "confidence_pct"]
_LONGEST_STEP = 2
"""Business days, so that a holiday may lie between two runs."""


def backtest(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Kupiec's test and the Basel zone, from a row for each tested day with its `is_exception`."""
    rows = outcomes.groupby(_KEY, sort=False)["is_exception"].agg(days="size", exceptions="sum")
    tests = []
    for level, part in rows.reset_index().groupby("confidence_pct", sort=False):
        terms = (
            part["days"].to_numpy(int),
            part["exceptions"].to_numpy(int),
            float(str(level)) / 100,
        )
        tests.append(
            part.assign(
                expected=terms[0] * (1 - terms[2]),
                kupiec_p_value=kupiec_p_value(*terms),
                zone=basel_zones(*terms),
            )
        )
    return pd.concat(tests)


def published_backtest(book: ValuedBook) -> Results:
    """`var_outcomes` of the day, and `published_var_backtest` over the earlier versions too."""
    market = book.market
    versions = list(market.earlier().values())
    if not versions:
        return Results()
    today, findings = _outcomes(versions[-1], market), []
    if not _is_one_day(versions[-1], market) and len(_published_var(versions[-1])):
        message = (
            f"The P&L since {versions[-1].as_of} is not that of one day, so it is not tested "
            "against value at risk. Backfill the days between."
        )
        findings.append(Finding("info", "not_backtested", "value_at_risk", message))
    days = [today, versions[0].results("var_outcomes")]
    for before, after in pairwise(versions):
        published = after.results("var_outcomes")
        days.append(published if len(published) else _outcomes(before, after))
    if not (days := [each for each in days if len(each)]):
        return Results(findings=findings)
    tables = {"var_outcomes": today, "published_var_backtest": backtest(pd.concat(days))}
    return Results(tables, findings)


def _is_one_day(before: Inputs, after: Inputs) -> bool:
    return bool(np.busday_count(before.as_of, after.as_of) <= _LONGEST_STEP)


def _published_var(version: Inputs) -> pd.DataFrame:
    rows = version.results("portfolio_risk").query("measure == 'var'")
    return rows[[*_KEY, "value"]].rename(columns={"value": "value_at_risk"})


def _outcomes(before: Inputs, after: Inputs) -> pd.DataFrame:
    """Empty unless the later version's P&L runs from the earlier one's date, a day before."""
    if not _is_one_day(before, after) or (risk := _published_var(before)).empty:
        return pd.DataFrame()
    rows, since = after.results("pnl_explain"), pd.Timestamp(before.as_of)
    rows = rows[rows["previous_as_of"] == since].reset_index(drop=True)
    profits = BookTotals(rows).of(rows["pnl"].where(rows["cause"].isin(MARKET_CAUSES), 0))
    found = risk.merge(profits[["book", "currency"]].assign(pnl=profits["value"]))
    return found.assign(previous_as_of=since, is_exception=-found["pnl"] > found["value_at_risk"])
