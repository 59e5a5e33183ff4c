"""One netting set of any products, with any collateral, on simulated paths of the market."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firm, Firms, hazard_for_one_bp
from ...calibration.counterparty.intensities import intensities
from ...models.arrays import Floats, Ints
from ...models.counterparty.exposure import Collateral, default_losses
from ...models.counterparty.future_values import FutureValues
from ...models.counterparty.market_paths import NamePaths, RatePaths
from ...models.market.dates import years_between
from ..product import grouped
from ..valued_book import Part, ValuedBook
from .revalued import RevaluedPositions

_STEPS = (24, 120)
"""The fewest and the most. Between the two a step is a month."""
_MOST_PAYMENT_DAYS = 40


@dataclass(frozen=True)
class Simulated:
    """Columns of `counterparty_risk`, and rows of `exposures`."""

    columns: dict[str, Any]
    profile: pd.DataFrame
    left_out: Ints
    """The rows of the book that have no value on some later market."""


class _SimulatedSet:
    """The paths of a set's market, and its positions on them."""

    def __init__(self, book: ValuedBook, firms: Firms, rows: Ints, margin_days: int) -> None:
        self.book, market = book, book.market
        self.parts = [
            replace(part, product=part.product.take(chosen))
            for part in book.parts
            if (chosen := np.isin(part.row, rows)).any()
        ]
        self.ends = np.zeros(len(book.rows))
        for part in self.parts:
            self.ends[part.row] = years_between(market.as_of, part.factors.last_day)
        flows = [part.product.flows(market) for part in self.parts]
        paid = np.concatenate([np.empty(0), *(each.paid for each in flows if each)])
        shown = _days(np.append(paid, self.ends[rows]), margin_days)
        days = np.union1d(shown, calls := np.maximum(shown - margin_days, 0))
        self.steps, self.calls = np.searchsorted(days, shown), np.searchsorted(days, calls)
        self.times, self._paths = days / 365, market.settings.counterparty.paths
        self.rates = RatePaths.draw(
            firms.short_rate[0], self.times, self._paths, self._random("rate")
        )
        self.names = self.draw(np.unique(np.concatenate([part.curves for part in self.parts])))
        self.positions: list[tuple[Ints, FutureValues, Floats]] = []
        self.left_out = np.empty(0, np.intp)
        for part, exact in zip(self.parts, flows, strict=True):
            known = np.isin(part.factors.curves, [-1, *self.names])
            if exact and known.all():
                self._add(part.row, exact.on(self.rates, self.names, len(part.row)), known)
                continue
            self.left_out = np.append(self.left_out, part.row[~known])
            for at in grouped(part.factors.last_day):
                if len(at := at[known[at]]):
                    alike: Part = replace(part, product=part.product.take(at))
                    values = RevaluedPositions(alike, self.rates, self.names)
                    self._add(alike.row, values, values.is_valued)

    def _add(self, rows: Ints, values: FutureValues, is_valued: Any) -> None:
        """The little by which today's simulated value misses the published one is amortised."""
        published = self.book.rows["pv"].to_numpy()[rows]
        missed = published - self.book.amount[rows] * values.at(0, 0.0)[:, 0]
        self.positions.append((rows, values, np.where(is_valued, missed, np.nan)))
        self.left_out = np.append(self.left_out, rows[~is_valued])

    def _random(self, purpose: str) -> np.random.Generator:
        """A stream for the rate and for each name, so that a new position moves no other's."""
        seed = self.book.market.settings.run.seed
        return np.random.default_rng([seed, zlib.crc32(purpose.encode())])

    def draw(self, curves: Ints) -> dict[int, NamePaths]:
        """The paths of those of these curves that have an intensity."""
        market = self.book.market
        if not len(curves):
            return {}
        common = self._random("credit").standard_normal((len(self.times) - 1, self._paths))
        correlation = market.settings.counterparty.spread_correlation_pct / 100
        entities = market.names.rows["entity"]
        return {
            curve: NamePaths.draw(
                each, self.times, common, correlation, self._random(f"name {entities[curve]}")
            )
            for curve, each in intensities(market, curves).items()
        }

    def values(self, step: int, since: float) -> tuple[Floats, Floats, Floats]:
        """On each path: the set's value, and the sums of its positive and its negative values."""
        net, owed = np.zeros((2, self._paths))
        for rows, values, missed in self.positions:
            left = np.maximum(1 - self.times[step] / np.maximum(self.ends[rows], 1e-9), 0)
            each = self.book.amount[rows, None] * values.at(step, since) + (missed * left)[:, None]
            each = each[~np.isnan(missed)]
            net += each.sum(axis=0)
            owed += np.maximum(each, 0).sum(axis=0)
        return net, owed, owed - net


def _days(jumps: Floats, margin_days: int) -> Ints:
    """Even steps, and where they are few, each day on which the value jumps and the day before."""
    days = np.unique(np.round(365 * jumps)).astype(np.intp) + margin_days
    last = max(days[-1], 1)
    even = np.linspace(0, last, int(np.clip(12 * last / 365, *_STEPS)) + 1).round().astype(np.intp)
    days = days[days > 0] if len(days) <= _MOST_PAYMENT_DAYS else days[-1:]
    return np.unique(
        np.concatenate([even, days, np.maximum(days - 1, 0), [min(margin_days, last)]])
    )


def simulate_set(
    book: ValuedBook, firms: Firms, held: pd.DataFrame, other: Firm, terms: Collateral
) -> Simulated:
    """On a default the set is closed out at its riskless value, less the margin that is held."""
    paths = _SimulatedSet(book, firms, held.index.to_numpy(), round(365 * terms.margin_years))
    years, discounts = paths.times[paths.steps], paths.rates.discounts[paths.steps]
    pairs = list(zip(paths.steps, paths.calls, strict=True))
    net, gross_owed, gross_owing = np.swapaxes(
        [paths.values(i, paths.times[j]) for i, j in pairs], 0, 1
    )
    called = net
    if terms.margin_years:
        called = np.array([paths.values(j, paths.times[j])[0] for _, j in pairs])
    owed, owing = terms.exposures(net, called)

    entity = held["counterparty"].iloc[0]
    independent, ours = firms.survival(other, years, entity), firms.survival(firms.desk, years)
    theirs = independent
    if paths.names and len(own := book.market.names.find(firms.own_curve(entity))):
        theirs = np.exp(-paths.draw(own)[own.item()].integrated()[paths.steps])
    recoveries = other.party.recovery, firms.desk.party.recovery

    def adjustments(to_us: Floats, by_us: Floats, survival: Floats = theirs) -> Floats:
        """Each path's CVA and DVA."""
        cva = default_losses(discounts * to_us, survival, ours, recoveries[0])
        return np.array([cva, default_losses(discounts * by_us, ours, survival, recoveries[1])])

    def net_of(each: Floats) -> float:
        return float((each[1] - each[0]).mean())

    found = adjustments(owed, owing)
    (cva, dva), errors = found.mean(axis=1), found.std(axis=1) / np.sqrt(found.shape[1])
    unsecured = net_of(adjustments(np.maximum(net, 0), np.maximum(-net, 0)))
    wider = theirs * np.exp(-hazard_for_one_bp(recoveries[0]) * years[:, None])
    profile = _profile(
        years, discounts, owed, owing, gross_owed, book.market.settings.counterparty.pfe_pct
    )
    kept = held.drop(paths.left_out)
    lives = np.linspace(0, 1, 41)[:, None] * paths.ends[kept.index]
    annuities = np.trapezoid(paths.rates.model.discount.factor(lives), lives, axis=0)
    columns = {
        "riskless_pv": kept["pv"].sum(),
        "adjustment": dva - cva,
        "counterparty_part": -cva,
        "own_part": dva,
        "spread_bp": 1e4 * (cva - dva) / ((kept["notional"] * annuities).sum() or np.nan),
        "netting_benefit": unsecured - net_of(adjustments(gross_owed, gross_owing)),
        "collateral_benefit": dva - cva - unsecured if np.isfinite(terms.threshold) else np.nan,
        "wrong_way_cost": net_of(adjustments(owed, owing, independent)) - net_of(found),
        "cva_cs01": adjustments(owed, owing, wider)[0].mean() - cva,
        "simulated_cva": cva,
        "cva_standard_error": errors[0],
        "dva_standard_error": errors[1],
        "peak_exposure": profile["expected_exposure"].max(),
        "peak_pfe": profile["pfe"].max(),
        "settlement": "riskless",
    }
    return Simulated(columns, profile, paths.left_out)


def _profile(
    years: Floats, discounts: Floats, owed: Floats, owing: Floats, gross: Floats, pfe_pct: float
) -> pd.DataFrame:
    """Means are under each time's forward measure: times the discount factor, they are prices."""
    weights = discounts / discounts.mean(axis=1, keepdims=True)
    expected = (weights * owed).mean(axis=1)
    columns = {
        "years": years,
        "expected_exposure": expected,
        "expected_liability": (weights * owing).mean(axis=1),
        "unnetted_exposure": (weights * gross).mean(axis=1),
        "pfe": np.quantile(owed, pfe_pct / 100, axis=1),
        "simulated_exposure": expected,
        "standard_error": (weights * (owed - expected[:, None])).std(axis=1)
        / np.sqrt(owed.shape[1]),
    }
    return pd.DataFrame(columns)
