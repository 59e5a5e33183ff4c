"""Historical value at risk and expected shortfall by book: recent and stressed, 1 day and 10."""

from datetime import date
from itertools import groupby, product
from operator import itemgetter

import numpy as np
import pandas as pd

from ..calibration.results import LeftOut, Results
from ..calibration.shocks.history import Past, daily_moves
from ..calibration.steps import one_batch
from ..models.arrays import Floats
from ..models.risk.value_at_risk import expected_shortfall, fewest_days, value_at_risk
from .replay import Replay
from .scenarios import reach_of
from .totals import BookTotals, as_reporting_totals
from .valued_book import ValuedBook
from .var_backtest import backtest
from .var_contributions import contributions
from .var_coverage import Coverage
from .var_sample import Sample

_MEASURES = (("var", value_at_risk), ("es", expected_shortfall))
_LONG_HORIZON = 10
_FEWEST_DAYS = 60
"""At any confidence. Fewer say more about one calm or rough spell than about the book."""


def historical_risk(book: ValuedBook, batch: int = 0, batches: int = 1) -> Results:
    """Today's book through the past moves of every factor that it depends on.

    A batch takes some of the pairs of a window and a horizon.
    """
    settings = book.market.settings.scenarios
    if not settings.var_days:
        raise LeftOut("scenarios.var_days is 0")
    book.require_values()
    if not book.currencies:
        raise LeftOut("no position's currency has a discount curve")
    replay = Replay(book, in_full=settings.var_method == "full")
    windows: dict[str, tuple[date, date] | None] = {"recent": None}
    if settings.stressed_from and settings.stressed_to:
        windows["stressed"] = settings.stressed_from, settings.stressed_to
    pairs = one_batch(list(product(windows, (1, _LONG_HORIZON))), batch, batches)
    found = []
    for name, horizons in groupby(pairs, itemgetter(0)):
        coverage = Coverage(book, past_of(book, windows[name]), name)
        found += [_over(replay, coverage, name, horizon) for _, horizon in horizons]
    return Results.joined(found)


def past_of(book: ValuedBook, window: tuple[date, date] | None = None) -> Past:
    """The daily moves of a window, or else the most recent ones."""
    market = book.market
    days = window or market.settings.scenarios.var_days
    return daily_moves(market, market.names, reach_of(book), days, _FEWEST_DAYS)


def _days_needed(level: float) -> int:
    return max(fewest_days(level / 100), _FEWEST_DAYS)


def _over(replay: Replay, coverage: Coverage, name: str, horizon: int) -> Results:
    """One horizon on one run of days. The recent days also give contributions and a backtest."""
    book, past, is_daily = replay.book, coverage.past, horizon == 1
    found = [Results({"var_factors": coverage.rows}, coverage.passed_over())] if is_daily else []
    days, span = len(past.history), "" if is_daily else f" over {horizon} days"
    asked = book.market.settings.scenarios.var_confidence_pct
    # What is too short for one day is said once.
    needed = {
        level: _days_needed(level) + horizon - 1
        for level in asked
        if is_daily or days >= _days_needed(level)
    }
    if short := [level for level in needed if days < needed[level]]:
        what = f"at {', '.join(f'{level:g}%' for level in short)}{span}"
        lack = coverage.too_short(what, days, min(needed[level] for level in short))
        found.append(Results(findings=[lack]))
    if not (levels := [level for level in needed if level not in short]):
        return Results.joined(found)
    sample = Sample.of(replay, past.history.over(horizon), past.too_short)
    found.append(Results(findings=coverage.findings() if is_daily else []))
    found.append(Results(findings=coverage.left_out(sample.covered, span)))
    if sample.covered.any():
        label = "stressed_" * (name == "stressed") + "{}" + f"_{horizon}d" * (not is_daily)
        found.append(Results(_figures(sample, coverage, levels, label, horizon)))
        if name == "recent" and is_daily:
            parts = {"var_contributions": contributions(replay, sample, levels[0])}
            found.append(Results(parts | _on_todays_book(sample, levels)))
    return Results.joined(found)


def _figures(
    sample: Sample, coverage: Coverage, levels: list[float], label: str, horizon: int
) -> dict[str, pd.DataFrame]:
    """Rows of `portfolio_risk` and of `reporting_totals`. `label` makes a measure's name."""

    def rows(totals: BookTotals, across: bool) -> pd.DataFrame:
        covered = sample.convertible if across else sample.covered
        books, profits = coverage.gaps(totals, covered, across), sample.profits(totals, across)
        return pd.concat(
            books.assign(
                measure=label.format(name),
                confidence_pct=level,
                value=np.where(totals.count(covered) > 0, measure(profits, level / 100), np.nan),
            )
            for level in levels
            for name, measure in _MEASURES
        )

    book = sample.book
    own = rows(BookTotals(book.rows), False).dropna(subset="value")
    tables = {"portfolio_risk": own.assign(horizon_days=horizon, observations=len(sample.gains))}
    if book.market.settings.run.reporting_currency:
        across = rows(BookTotals.across_currencies(book.market, book.rows), True)
        across["subject"] = across.pop("confidence_pct").map("{:g}".format)
        tables |= as_reporting_totals(across)
    return tables


def _on_todays_book(sample: Sample, levels: list[float]) -> dict[str, pd.DataFrame]:
    """`var_history` and `var_backtest`: each day against the value at risk of those before it."""
    totals = BookTotals(sample.book.rows)
    kept = totals.count(sample.covered) > 0
    keys, profits = totals.keys[kept], sample.profits(totals)[:, kept]
    days = keys.iloc[np.tile(np.arange(len(keys)), len(profits))].assign(
        date=np.repeat(sample.history.days, len(keys)), pnl=profits.ravel()
    )
    by_level = [
        days.assign(confidence_pct=level, value_at_risk=_from_days_before(profits, level).ravel())
        for level in levels
    ]
    tested = pd.concat(by_level).dropna(subset="value_at_risk")
    tested = tested.assign(is_exception=-tested["pnl"] > tested["value_at_risk"])
    return {"var_history": by_level[0]} | (
        {"var_backtest": backtest(tested)} if len(tested) else {}
    )


def _from_days_before(profits: Floats, level: float) -> Floats:
    limits = np.full(profits.shape, np.nan)
    for day in range(_days_needed(level), len(profits)):
        limits[day] = value_at_risk(profits[:day], level / 100)
    return limits
