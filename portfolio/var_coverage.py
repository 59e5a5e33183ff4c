"""What a history lacks: `var_factors`, the findings, and each book's proxied or missing factors."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.shocks.history import Past
from ..calibration.shocks.moves import (
    BOND_BASIS,
    CORRELATION,
    FACTOR_WORDS,
    FX,
    INDEX_BASIS,
    MISSING,
    OWN,
    RATES,
    SPREADS,
    VOLATILITY,
    Moves,
)
from ..calibration.shocks.names import BENCHMARK_YEARS
from ..data.findings import Finding, Severity, count, some
from ..models.arrays import Bools
from ..models.pools.base_correlation import HIGHEST_CORRELATION
from .replay import subjects_of
from .totals import BookTotals
from .valued_book import ValuedBook

SUBJECT = "value_at_risk"
_SPIKE, _SPIKE_DAYS = np.log(1.3), 3
"""A move of this size that is all but undone within so many days looks like a bad quote."""
_GAP_SHARE = 0.1
"""A series that lacks its own move on more of the days counts as proxied, or as missing."""
_SOURCES = {
    RATES: ("currency", "rates"),
    SPREADS: ("name", "cds_quotes, bond_quotes or rating_spreads"),
    BOND_BASIS: ("quoted bond", "bond_quotes"),
    INDEX_BASIS: ("pool", "index_quotes or tranche_quotes"),
    CORRELATION: ("pool", "tranche_quotes"),
    VOLATILITY: ("underlying", "option_quotes"),
    FX: ("foreign currency", "fx_rates"),
}
"""By factor: what its subjects are, and the tables that hold their history."""


class Coverage:
    """`sample` is "recent" or "stressed". `rows` are those of `var_factors`."""

    def __init__(self, book: ValuedBook, past: Past, sample: str) -> None:
        self.book, self.past, self.days = book, past, len(past.history)
        self.title = "Value at risk" if sample == "recent" else "Stressed value at risk"
        moves = {k: past.history.moves[k] for k in FACTOR_WORDS if k in past.history.moves}
        parts = [
            _days_by_source(_in_use(book, each)).assign(factor=factor)
            for factor, each in moves.items()
        ]
        rows = pd.concat(parts, ignore_index=True).assign(sample=sample)
        held = book.market.names.rows["entity"][book.curves]
        self.rows = rows[(rows["factor"] != SPREADS) | rows["subject"].isin(held)]
        most = _GAP_SHARE * self.days
        self._missing = self.rows["missing_days"] > most
        self._proxied = ~self._missing & (self.days - self.rows["own_days"] > most)
        self._proxied |= self.rows["proxied_days"] > most

    def _resting_on(self, factor: str, marked: "pd.Series[bool]") -> Bools:
        """The positions that depend on one of the marked subjects of a factor."""
        chosen = marked & (self.rows["factor"] == factor)
        subjects = self.rows.loc[chosen, "subject"].to_numpy(object)
        found, entities = np.zeros(len(self.book.rows), bool), self.book.market.names.rows["entity"]
        for part in self.book.parts if len(subjects) else ():
            if factor == SPREADS and part.pool:
                found[part.row] = (
                    entities.iloc[part.factors.members].astype(object).isin(subjects).any()
                )
            elif len(own := subjects_of(part, factor)):
                found[part.row] = pd.Index(own, dtype=object).isin(subjects)
        return found

    def gaps(self, totals: BookTotals, covered: Bools, across_currencies: bool) -> pd.DataFrame:
        """The totals' keys, with what each leaves out, and its proxied and missing factors."""
        factors = [each for each in FACTOR_WORDS if across_currencies or each != FX]

        def named(marked: "pd.Series[bool]") -> Any:
            counts = [totals.count(self._resting_on(each, marked) & covered) for each in factors]
            return [", ".join(np.array(factors)[row > 0]) or None for row in np.transpose(counts)]

        rows = totals.keys.assign(
            left_out=totals.count(~covered),
            proxied_factors=named(self._proxied),
            missing_factors=named(self._missing),
        )
        proxied = totals.count(self._resting_on(SPREADS, self._proxied) & covered)
        return rows if across_currencies else rows.assign(proxied=proxied)

    def too_short(self, what: str, days: int, needed: int) -> Finding:
        """It says how many days each source has."""
        found = self.past.found
        sources = ", ".join(f"{label} {each}" for label, each in found.items())
        lacking = [label for label, each in found.items() if each < needed] or list(found)
        message = (
            f"The history is too short for {self.title.lower()} {what}: it has "
            f"{count(days, 'day')} of moves ({sources}), and needs {needed}. Deliver the past "
            f"{' and '.join(lacking)}, day by day."
        )
        others = self.rows[self.rows["own_days"] < needed].query("factor != @RATES")
        if len(others):
            listed = [
                f"the {FACTOR_WORDS[str(factor)]} of {some(rows['subject'], 2)}, from "
                f"{_SOURCES[str(factor)][1]}"
                for factor, rows in others.groupby("factor", sort=False)
            ]
            message += f" It also lacks that many days of {'; '.join(listed)}."
        severity: Severity = "info" if self.rows["sample"].iloc[0] == "recent" else "warning"
        return Finding(severity, "history_too_short", SUBJECT, message)

    def left_out(self, covered: Bools, what: str = "") -> list[Finding]:
        """The valued positions that a figure does not cover."""
        rows = self.book.rows
        if not len(lost := rows.loc[~covered & rows["pv"].notna(), "position_id"]):
            return []
        message = (
            f"{self.title}{what} leaves out {count(len(lost), 'position')} ({some(lost)}) that "
            "could not be revalued on every past day."
        )
        if self.past.too_short:
            message += f" The history of {some(self.past.too_short)} rates is too short."
        return [Finding("warning", "not_revalued", SUBJECT, message)]

    def findings(self) -> list[Finding]:
        """One for every kind of move that is another's, or is not there."""
        found, large = [], self._proxied | self._missing
        for factor, rows in self.rows.groupby("factor", sort=False):
            rows = rows[~rows["subject"].isin(self.past.too_short) | (factor not in (RATES, FX))]
            if len(lacking := rows[large[rows.index]]):
                found.append(self._lacking(str(factor), lacking, len(rows)))
        if len(small := self.rows[~large & (self.rows["own_days"] < self.days)]):
            gaps = small.assign(days=self.days - small["own_days"]).nlargest(len(small), "days")
            listed = (
                f"the {FACTOR_WORDS[factor]} of {subject} on {days}"
                for factor, subject, days in gaps[["factor", "subject", "days"]].to_numpy()
            )
            text = (
                f"has no move of a few series on some of its {count(self.days, 'day')}: "
                f"{some(listed)}. A quote that ends a short gap makes up the whole move"
            )
            found.append(self._finding("info", "history_gaps", text))
        return found + self._spikes() + self._correlations_at_limit()

    def passed_over(self) -> list[Finding]:
        """One for each cause for which days with quotes are not replayed."""
        return [
            self._finding(
                "info", "days_passed_over", f"passes over days that {cause}: {some(days)}"
            )
            for cause, days in self.past.passed_over.items()
        ]

    def _finding(self, severity: Severity, code: str, text: str) -> Finding:
        return Finding(severity, code, SUBJECT, f"{self.title} {text}.")

    def _lacking(self, factor: str, rows: pd.DataFrame, total: int) -> Finding:
        noun, tables = _SOURCES[factor]
        text = (
            f"has little or no history of the {FACTOR_WORDS[factor]} for {len(rows):,} of the "
            f"book's {count(total, noun).replace('cys', 'cies')} ({some(rows['subject'])})."
        )
        proxied = rows[self._proxied[rows.index]]["stand_in"].dropna()
        for stand_in, number in proxied.value_counts().items():
            text += f" For {number:,}, {stand_in!s} stands in."
        if unmoved := int((rows["missing_days"] > 0).sum()):
            text += (
                f" For {unmoved:,}, nothing moves on up to {rows['missing_days'].max():,} of the "
                f"{count(self.days, 'day')}, so that risk is left out."
            )
        code = {SPREADS: "no_history", FX: "no_fx_history"}.get(factor, f"no_{factor}_history")
        return self._finding("warning", code, f"{text} Deliver past {tables}")

    def _spikes(self) -> list[Finding]:
        history = self.past.history
        if (spreads := history.moves.get(SPREADS)) is None:
            return []
        benchmark = self.book.market.names.nearest(BENCHMARK_YEARS)
        moves = spreads.values[:, benchmark] * (spreads.sources == OWN)
        undone = np.zeros(moves.shape, bool)
        for lag in range(1, _SPIKE_DAYS + 1):
            undone[:-lag] |= np.abs(moves[:-lag] + moves[lag:]) < np.abs(moves[:-lag]) / 4
        day, name = np.nonzero(undone & (np.abs(moves) > _SPIKE))
        if not len(day):
            return []
        entities, sizes = spreads.columns["subject"].to_numpy()[name], np.expm1(moves[day, name])
        listed = some(map("{} {:+.0%} on {}".format, entities, sizes, history.days[day]))
        text = (
            f"replays {count(len(day), 'jump')} in spreads that came undone within days "
            f"({listed}). If those quotes are wrong, deliver corrected ones"
        )
        return [self._finding("warning", "history_spike", text)]

    def _correlations_at_limit(self) -> list[Finding]:
        if (moves := self.past.history.moves.get(CORRELATION)) is None:
            return []
        levels = moves.columns["level"].to_numpy() + moves.values
        beyond = ((levels < 0) | (levels > HIGHEST_CORRELATION)) & (moves.values != 0)
        if not len(pools := moves.columns["subject"][beyond.any(axis=0)].unique()):
            return []
        text = (
            f"replays moves that take a correlation of {some(pools)} beyond the range from 0 to "
            f"{HIGHEST_CORRELATION:.1%}. A full revaluation holds it at that limit"
        )
        return [self._finding("info", "correlation_at_limit", text)]


def _in_use(book: ValuedBook, moves: Moves) -> Moves:
    """Of a pool's series, only the maturities next to those of its positions."""
    if "years" not in (columns := moves.columns):
        return moves
    used = np.zeros(len(columns), bool)
    for part in (part for part in book.parts if part.pool):
        if len(at := moves.at(part.pool)):
            known, place = np.unique(columns["years"].iloc[at], return_inverse=True)
            held = np.interp(part.factors.spread_years, known, np.arange(len(known)))
            used[at] |= (np.abs(place[:, None] - held) < 1 - 1e-6).any(axis=1)
    return replace(moves, columns=columns[used].reset_index(), sources=moves.sources[:, used])


def _days_by_source(moves: Moves) -> pd.DataFrame:
    """A subject with several series, such as a pool's correlations, has the mean of their days."""
    sources: list[Any] = [OWN, MISSING, *range(1, len(moves.stand_ins) + 1)]
    days = pd.DataFrame({each: (moves.sources == each).sum(axis=0) for each in sources})
    days = days.groupby(moves.columns["subject"], sort=False).mean()
    others = days[sources[2:]].set_axis(list(moves.stand_ins), axis=1)
    own, missing = np.floor(days[OWN]).astype(int), np.floor(days[MISSING]).astype(int)
    return pd.DataFrame(
        {
            "own_days": own,
            "proxied_days": len(moves.sources) - own - missing,
            "missing_days": missing,
            "stand_in": others.idxmax(axis=1).where(others.any(axis=1)) if sources[2:] else None,
        }
    ).reset_index()
