"""`limit_usage`: how much of each of the desk's limits the book uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.agency_ratings import entity_ratings
from ..calibration.results import Results
from ..data.errors import suggestion
from ..data.findings import Finding, Severity, count, place, some
from ..data.inputs import EACH
from ..data.outputs.risk import LIMIT_USAGE, TOTAL
from ..data.settings.scenarios import STANDARD
from ..models.market.rating_scale import NOTCHES, letter
from ..models.risk.value_at_risk import value_at_risk
from .replay import Replay
from .totals import ALL
from .value_at_risk import past_of
from .valued_book import ValuedBook
from .var_sample import Sample

_BY_NAME = ("cs01", "jump_to_default", "notional")
"""These look through a pool to its members."""
_MEASURES = (*_BY_NAME, "ir01", "value_at_risk")
_FILTERS = ["entity", "sector", "rating"]


class _NotMeasured(Exception):
    """Why a limit has no usage: a finding's severity and code, and the cause with its cure."""


@dataclass(frozen=True)
class _Usage:
    value: float
    currency: str
    left_out: int
    largest: str | None = None


def limit_usage(book: ValuedBook) -> Results:
    """A row for each limit, and for each book or name that a `*` stands for."""
    risks, rows, findings = _Risks(book), [], []
    for stated in book.market.table("limits").to_dict("records"):
        for limit in risks.expanded(stated):
            chosen = [str(limit[each]) for each in _FILTERS if pd.notna(limit[each])]
            row = limit | {"subject": ", ".join(chosen) or ALL}
            try:
                usage = risks.usage(limit)
            except _NotMeasured as cause:
                severity, code, text = cause.args
                rows.append(row)
                findings.append(_finding(severity, code, row, f"is not checked: {text}"))
                continue
            size = abs(usage.value)
            used = 100 * size / limit["limit"] if limit["limit"] else np.nan
            rows.append(row | vars(usage) | {"used_pct": used, "breached": size > limit["limit"]})
            if size > limit["limit"]:
                text = f"is breached: {usage.currency} {size:,.0f} against {limit['limit']:,.0f}"
                findings.append(_finding("warning", "limit_breached", row, text))
            if usage.left_out:
                text = f"is checked without {count(usage.left_out, 'position')} that it may cover"
                findings.append(_finding("warning", "limit_incomplete", row, text))
    return Results({"limit_usage": pd.DataFrame(rows).reindex(columns=LIMIT_USAGE.names)}, findings)


def limit_title(row: Any) -> str:
    """A row of `limit_usage` in a few words, such as "cs01 of Energy in Macro"."""
    subject = "" if row["subject"] == ALL else f" of {row['subject']}"
    return f"{row['measure']}{subject} in {'all books' if row['book'] == ALL else row['book']}"


def _finding(severity: Severity, code: str, row: Any, text: str) -> Finding:
    title, file, line = limit_title(row), row["file"], int(row["line"])
    message = f"{place(file, line)}: the limit on {title} {text.rstrip('.')}."
    return Finding(severity, code, title, message.replace("?.", "?"), file, line)


class _Risks:
    """The book's measures by position and by name, each read when a limit first asks for it."""

    def __init__(self, book: ValuedBook) -> None:
        self.book, self.market, self.rows = book, book.market, book.rows
        self.reporting = book.market.settings.run.reporting_currency
        self._amounts: dict[str, pd.DataFrame] = {}
        self._replay = Replay(book, self.market.settings.scenarios.var_method == "full")

    @cached_property
    def _shares(self) -> pd.DataFrame:
        """`position`, `entity`, and the `share` of its notional that stands on that name."""
        entities, parts = self.market.names.rows["entity"].to_numpy(), []
        own = self.rows["entity"].copy()
        for part in (part for part in self.book.parts if part.pool):
            pool = self.market.standard_pool(part.pool, part.product.currency)
            assert pool is not None
            weights, own.iloc[part.row] = pool.fitted.members.pool.weights, None
            columns = {
                "position": part.row.repeat(len(weights)),
                "entity": np.tile(entities[pool.curves], len(part.row)),
                "share": np.tile(weights, len(part.row)),
            }
            parts.append(pd.DataFrame(columns).assign(in_pool=True))
        single = pd.DataFrame({"position": self.rows.index, "entity": own, "share": 1.0})
        return pd.concat([single.dropna().assign(in_pool=False), *parts], ignore_index=True)

    @cached_property
    def _names(self) -> pd.DataFrame:
        names = self._shares[["entity"]].drop_duplicates()
        names = names.merge(self.market.table("entities")[["entity", "sector"]], how="left")
        names = names.merge(entity_ratings(self.market)[["entity", "rating"]], how="left")
        letters = names["rating"].map({rating: letter(rating) for rating in NOTCHES})
        return names.assign(rating=names["rating"].fillna("NR"), letter=letters)

    def expanded(self, limit: dict[Any, Any]) -> list[dict[Any, Any]]:
        """The limit for each book, name or sector that it holds, where it says `*`."""
        if pd.isna(limit["book"]):
            limit = limit | {"book": ALL}
        for column in ("book", "sector", "entity"):
            if limit[column] == EACH:
                rest = limit | {each: None for each in ("sector", "entity") if limit[each] == EACH}
                shares = self._shares_of(rest | {"book": ALL} if column == "book" else rest)
                held = self._names[self._names["entity"].isin(shares["entity"])]
                if column == "book":
                    held = self.rows.iloc[shares["position"]] if _filters(limit) else self.rows
                if each := sorted(held[column].dropna().unique()):
                    return [row for one in each for row in self.expanded(limit | {column: one})]
        return [limit]

    def _in_book(self, limit: dict[Any, Any]) -> Any:
        return ((self.rows["book"] == limit["book"]) | (limit["book"] == ALL)).to_numpy()

    def _entities(self, limit: dict[Any, Any]) -> "pd.Series[str]":
        names = self._names
        for column in _filters(limit):
            fits = names[column] == limit[column]
            names = names[fits | (names["letter"] == limit[column]) if column == "rating" else fits]
        return names["entity"]

    def _shares_of(self, limit: dict[Any, Any]) -> pd.DataFrame:
        shares = self._shares[self._shares["entity"].isin(self._entities(limit))]
        return shares[shares["position"].isin(np.flatnonzero(self._in_book(limit)))]

    def usage(self, limit: dict[Any, Any]) -> _Usage:
        """It raises `_NotMeasured`."""
        measure, scope = self._measure(limit["measure"]), self._in_book(limit)
        counted = scope
        if _filters(limit):
            shares, every = self._shares_of(limit), np.arange(len(self.rows))
            scope = counted = np.isin(every, shares["position"])
            if measure not in _BY_NAME:
                counted = np.isin(every, shares["position"][~shares["in_pool"]])
        if not scope.any():
            severity = "warning" if limit["limit"] else "info"
            raise _NotMeasured(severity, "limit_matches_nothing", self._why_unmatched(limit))
        currencies = sorted(self.rows["currency"][scope].unique())
        if len(currencies) > 1 and not self.reporting:
            cause = f"its positions are in {some(currencies)}. Set run.reporting_currency"
            raise _NotMeasured("error", "limit_not_measured", cause)
        currency = self.reporting or currencies[0]
        if measure == "value_at_risk":
            value, left_out = self._value_at_risk(limit, counted, currency)
            return _Usage(value, currency, left_out + int((scope & ~counted).sum()))
        rows = self._by_position(measure)
        if self.reporting and "converted" not in rows:
            rows = rows.assign(converted=rows["value"] * self.book.fx[rows["position"].to_numpy()])
        rows = rows.assign(value=rows["converted"]) if self.reporting else rows
        rows = rows[counted[rows["position"].to_numpy()]]
        known = rows["position"][~rows["position"].isin(rows["position"][rows["value"].isna()])]
        if not (left_out := int(scope.sum()) - known.nunique()) < scope.sum():
            cause = f"none of its {count(int(scope.sum()), 'position')} has that measure"
            raise _NotMeasured("error", "limit_not_measured", cause)
        if _filters(limit) and measure in _BY_NAME:
            rows = rows[rows["entity"].isin(self._entities(limit))]
        if measure == "jump_to_default" and len(jumps := rows.groupby("entity")["value"].sum()):
            largest = jumps.abs().idxmax()
            return _Usage(jumps.loc[largest], currency, left_out, str(largest))
        return _Usage(rows["value"].sum(), currency, left_out)

    def _measure(self, stated: str) -> str:
        settings = self.market.settings.scenarios
        scenarios = [each.name for each in (*STANDARD * settings.standard, *settings.custom)]
        known = {name.lower(): name for name in (*scenarios, *_MEASURES)}
        if stated.lower() not in known:
            cause = (
                f'"{stated}" is no measure and no scenario. {suggestion(stated, known.values())}'
            )
            raise _NotMeasured("error", "unknown_measure", cause)
        return stated if stated in scenarios else known[stated.lower()]

    def _why_unmatched(self, limit: dict[Any, Any]) -> str:
        held = {"book": self.rows["book"], **{each: self._names[each] for each in _FILTERS[:2]}}
        for column, known in held.items():
            if pd.notna(stated := limit[column]) and stated not in (ALL, EACH, *known.unique()):
                hint = suggestion(stated, sorted(known.dropna().unique())) * bool(known.count())
                return (
                    f'no position has the {column} "{stated}". {hint * (len(hint) < 200)}'.strip()
                )
        return "it matches no position"

    def _by_position(self, measure: str) -> pd.DataFrame:
        """`position`, `entity` and `value`. A position with no row, or with NaN, lacks it."""
        if measure not in self._amounts:
            self._amounts[measure] = self._read(measure)
        return self._amounts[measure]

    def _read(self, measure: str) -> pd.DataFrame:
        ids = pd.Index(self.rows["position_id"])
        if measure == "notional":
            shares = self._shares.merge(pd.DataFrame({"position": self.rows.index}), how="right")
            size = self.rows["notional"].to_numpy()[shares["position"].to_numpy()]
            return shares.assign(value=size * shares["share"].fillna(1))
        if measure in _MEASURES:
            risks = self.market.results("position_risk")
            if measure == "jump_to_default":
                risks = risks.query("spread_risk_to.isna() or worst_entity.notna()")
            rows = self._totals.query("measure == @measure")[["position_id", "entity", "value"]]
            rows = pd.concat([rows, risks[["position_id"]].assign(value=0.0)])
        else:
            rows = self.market.results("scenario_pnl").query("scenario == @measure")
            rows = rows.rename(columns={"pnl": "value", "pnl_reporting": "converted"})
        return rows.assign(position=ids.get_indexer(pd.Index(rows["position_id"])))

    @cached_property
    def _totals(self) -> pd.DataFrame:
        rows = self.market.results("sensitivities")
        return rows[(rows["bucket"] == TOTAL) & rows["measure"].isin(_MEASURES)]

    def _value_at_risk(
        self, limit: dict[Any, Any], counted: Any, currency: str
    ) -> tuple[float, int]:
        """Over one day, at the first of the settings' confidences. A part of a book is replayed."""
        level = self.market.settings.scenarios.var_confidence_pct[0]
        if self.reporting:
            rows = self.market.results("reporting_totals").query(f"subject == '{level:g}'")
        else:
            rows = self.market.results("portfolio_risk").query("confidence_pct == @level")
            rows = rows[rows["currency"] == currency]
        rows = rows[(rows["measure"] == "var") & (rows["book"] == limit["book"])]
        if rows["value"].count() and not _filters(limit):
            return rows["value"].item(), int(rows["left_out"].item())
        if rows["value"].count() and (covered := counted & self._sample.covered).any():
            sample = self._sample
            days = (
                map(sample.converted, range(len(sample.gains))) if self.reporting else sample.gains
            )
            covered &= sample.convertible | (not self.reporting)
            profits = np.array([day[covered].sum(dtype=float) for day in days])
            return value_at_risk(profits, level / 100).item(), int((counted & ~covered).sum())
        cause = f"its positions have no value at risk at {level:g}%. See the findings on that"
        raise _NotMeasured("error", "limit_not_measured", cause)

    @cached_property
    def _sample(self) -> Sample:
        past = past_of(self.book)
        return Sample.of(self._replay, past.history, past.too_short)


def _filters(limit: dict[Any, Any]) -> list[str]:
    return [each for each in _FILTERS if pd.notna(limit[each]) and limit[each] != EACH]
