"""Historical value at risk and expected shortfall by book, and their backtest."""

from typing import Any

import numpy as np
import pandas as pd

from ..calibration.results import LeftOut, Results
from ..calibration.shocks.history import History, past_moves
from ..calibration.shocks.names import BENCHMARK_YEARS
from ..data.findings import Finding, count, some
from ..models.arrays import Bools, Floats, Ints
from ..models.risk.value_at_risk import (
    basel_zones,
    expected_shortfall,
    fewest_days,
    kupiec_p_value,
    value_at_risk,
)
from . import replay
from .totals import BookTotals, as_reporting_totals
from .valued_book import ValuedBook

_SUBJECT = "value_at_risk"
_MEASURES = (("var", value_at_risk), ("es", expected_shortfall))
_FEWEST_DAYS = 60
"""At any confidence. Fewer say more about one calm or rough spell than about the book."""
_SPIKE, _SPIKE_DAYS = np.log(1.3), 3
"""A move of this size that is all but undone within so many days looks like a bad quote."""
_OWN_SHARE = 0.9
"""A name with its own moves on fewer of the days counts as proxied."""


def historical_risk(book: ValuedBook) -> Results:
    """Today's book through each past day's moves of spreads and rates, over one day."""
    market, settings = book.market, book.market.settings.scenarios
    if not settings.var_days:
        raise LeftOut("scenarios.var_days is 0")
    book.require_values()
    curves = np.flatnonzero(book.curves)
    history = past_moves(
        market, market.names, curves, book.currencies, settings.var_days, _FEWEST_DAYS
    )
    needed = {c: max(fewest_days(c / 100), _FEWEST_DAYS) for c in settings.var_confidence_pct}
    levels = [level for level, days in needed.items() if len(history.days) >= days]
    findings = [_too_short(history, needed)] if len(levels) < len(needed) else []
    if not levels:
        return Results(findings=findings)
    gains = np.zeros((len(history.days), len(book.base.pv)), np.float32)
    method = replay.fast if settings.var_method == "fast" else replay.in_full
    for at, days, part in method(book, history):
        gains[days, at] += part
    covered = ~np.isnan(gains).any(axis=0) & ~np.isnan(book.base.pv)
    covered &= ~book.rows["currency"].isin(history.too_short).to_numpy()
    proxied = history.own.mean(axis=0) < _OWN_SHARE
    totals = BookTotals(book.rows)
    books = totals.keys.assign(
        left_out=totals.count(~covered),
        proxied=totals.count(_resting_on(book, curves[proxied]) & covered),
    )
    findings += _gaps(book, history, covered, proxied) + _spikes(book, history)
    if not (kept := totals.count(covered) > 0).any():
        return Results(findings=findings)
    profits = np.array([totals.sum(np.where(covered, day, 0))[kept] for day in gains])
    own = Results(_tables(books[kept], profits, history, levels), findings)
    return Results.joined([own, _across_currencies(book, history, gains, covered, levels)])


def _across_currencies(
    book: ValuedBook, history: History, gains: Any, covered: Bools, levels: list[float]
) -> Results:
    """Each day's gains, and that day's move of exchange rates on the whole value."""
    if (reporting := book.market.settings.run.reporting_currency) is None:
        return Results()
    covered = covered & ~np.isnan(book.fx)
    code, currencies = pd.factorize(book.rows["currency"].where(covered, reporting))
    moves = history.exchange_rates.reindex(columns=currencies).assign(**{reporting: 1.0})[
        currencies
    ]
    totals, value = BookTotals.across_currencies(book.market, book.rows), book.base.pv
    profits = np.array(
        [
            totals.sum(np.where(covered, book.fx * ((value + gain) * move[code] - value), 0))
            for gain, move in zip(gains, moves.fillna(1).to_numpy(), strict=True)
        ]
    )
    books, kept = totals.keys.assign(left_out=totals.count(~covered)), totals.count(covered) > 0
    rows = pd.concat(
        books.assign(
            measure=name,
            subject=f"{level:g}",
            value=np.where(kept, measure(profits, level / 100), np.nan),
        )
        for level in levels
        for name, measure in _MEASURES
    )
    findings = [
        Finding(
            "warning",
            "no_fx_history",
            _SUBJECT,
            f"fx_rates gives no move of {currency!s} against {reporting} on {missing:,} of the "
            f"{count(len(moves), 'day')} that are replayed, so value at risk misses that risk.",
        )
        for currency, missing in moves.isna().sum().items()
        if missing
    ]
    return Results(as_reporting_totals(rows), findings)


def _tables(
    books: pd.DataFrame, profits: Floats, history: History, levels: list[float]
) -> dict[str, pd.DataFrame]:
    keys, days = books[["book", "currency"]], len(profits)
    risk = [
        books.assign(measure=name, confidence_pct=level, value=measure(profits, level / 100))
        for level in levels
        for name, measure in _MEASURES
    ]
    limits = {level: _from_days_before(profits, level / 100) for level in levels}
    tests = [
        _backtest(keys, profits, limit, level)
        for level, limit in limits.items()
        if not np.isnan(limit).all()
    ]
    past = keys.iloc[np.tile(np.arange(len(keys)), days)].assign(
        date=np.repeat(history.days, len(keys)),
        pnl=profits.ravel(),
        confidence_pct=levels[0],
        value_at_risk=limits[levels[0]].ravel(),
    )
    tables = {
        "portfolio_risk": pd.concat(risk).assign(horizon_days=1, observations=days),
        "var_history": past,
    }
    return tables | ({"var_backtest": pd.concat(tests)} if tests else {})


def _from_days_before(profits: Floats, confidence: float) -> Floats:
    limits = np.full(profits.shape, np.nan)
    for day in range(max(fewest_days(confidence), _FEWEST_DAYS), len(profits)):
        limits[day] = value_at_risk(profits[:day], confidence)
    return limits


def _backtest(keys: pd.DataFrame, profits: Floats, limits: Floats, level: float) -> pd.DataFrame:
    days, exceptions = (~np.isnan(limits)).sum(axis=0), (-profits > limits).sum(axis=0)
    return keys.assign(
        confidence_pct=level,
        days=days,
        exceptions=exceptions,
        expected=days * (1 - level / 100),
        kupiec_p_value=kupiec_p_value(days, exceptions, level / 100),
        zone=basel_zones(days, exceptions, level / 100),
    )


def _resting_on(book: ValuedBook, curves: Ints) -> Bools:
    """The positions whose name, or a member of whose pool, is among these."""
    marked = np.zeros(len(book.rows), bool)
    for part in book.parts:
        marked[part.row] = (
            np.isin(part.factors.curves, curves) | np.isin(part.factors.members, curves).any()
        )
    return marked


def _too_short(history: History, needed: dict[float, int]) -> Finding:
    short = {level: days for level, days in needed.items() if days > len(history.days)}
    sources = ", ".join(f"{label} {days}" for label, days in history.found.items())
    message = (
        f"The history is too short for value at risk at {', '.join(f'{c:g}%' for c in short)}: it "
        f"has {count(len(history.days), 'day')} of moves ({sources}), and needs "
        f"{min(short.values())}. Deliver the past quotes of the book's names and rates."
    )
    return Finding("info", "history_too_short", _SUBJECT, message)


def _gaps(book: ValuedBook, history: History, covered: Bools, proxied: Bools) -> list[Finding]:
    findings, rows, entities = [], book.rows, book.market.names.rows["entity"].iloc[history.curves]
    if proxied.any():
        held = rows.groupby("curve")["notional"].sum().reindex(entities.index).fillna(0)
        listed = entities[held[proxied].sort_values(ascending=False, kind="stable").index].unique()
        message = (
            f"There is little or no history of spreads for {len(listed):,} of the book's "
            f"{count(entities.nunique(), 'name')} ({some(listed)}). On a day with no move of its "
            "own a name takes the median relative move of the others, usually "
            f"{int(np.median(history.own.sum(axis=1))):,}, so value at risk misses its own risk."
        )
        findings.append(Finding("warning", "no_history", _SUBJECT, message))
    if len(lost := rows.loc[~covered & rows["pv"].notna(), "position_id"]):
        message = (
            f"Value at risk leaves out {count(len(lost), 'position')} ({some(lost)}) that could "
            "not be revalued on every past day."
        )
        if history.too_short:
            message += f" The history of {some(history.too_short)} rates is too short."
        findings.append(Finding("warning", "not_revalued", _SUBJECT, message))
    return findings


def _spikes(book: ValuedBook, history: History) -> list[Finding]:
    moves = history.spreads[:, book.market.names.nearest(BENCHMARK_YEARS)] * history.own
    undone = np.zeros(moves.shape, bool)
    for lag in range(1, _SPIKE_DAYS + 1):
        undone[:-lag] |= np.abs(moves[:-lag] + moves[lag:]) < np.abs(moves[:-lag]) / 4
    day, name = np.nonzero(undone & (np.abs(moves) > _SPIKE))
    if not len(day):
        return []
    entities = book.market.names.rows["entity"].to_numpy()[history.curves[name]]
    sizes = np.expm1(moves[day, name])
    listed = some(map("{} {:+.0%} on {}".format, entities, sizes, history.days[day]))
    message = (
        f"Value at risk replays {count(len(day), 'jump')} in spreads that came undone within days "
        f"({listed}). If those quotes are wrong, deliver corrected ones."
    )
    return [Finding("warning", "history_spike", _SUBJECT, message)]
