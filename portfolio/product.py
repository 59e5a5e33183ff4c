"""What a product must say of itself. Every measure is written against this, and names none."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.rate_quotes import rate_quotes
from ..calibration.results import Results
from ..calibration.shocks.shock import Bump, Shock
from ..data.findings import Finding, Severity
from ..models.arrays import Bools, Dates, Floats, Ints
from ..models.counterparty import Contract, RateGrid
from ..models.counterparty.future_values import Payments, Protection
from ..models.counterparty.wrong_way import OptionTerms
from ..models.market.dates import as_dates, years_between
from ..models.risk.rate_jacobian import STEP
from .values import Risks, Settlement, Values

Texts = np.ndarray[Any, np.dtype[np.object_]]


@dataclass(frozen=True)
class RiskFactors:
    """What each position depends on, besides its currency's discount curve."""

    curves: Ints
    """The curve index of its own name, or -1."""
    last_day: Dates
    """A default after this day does not touch it."""
    spread_years: Floats
    """The maturity of the spread that moves it most."""
    quotes: tuple[str, Any] = ("cds", None)
    """The kind of quotes that its value rests on, and their subject in `fits`."""
    spread_risk_to: str | None = None
    members: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The curve index of each live member of its pool."""
    weights: Floats = field(default_factory=lambda: np.empty(0))
    """What each member's default would cost the pool, as a share of it."""
    correlated: bool = False
    replay: Literal["in_full", "stacked", "interpolated"] = "interpolated"
    """How value at risk can afford it: day by day, many days in one shock, or from a parabola."""


@dataclass(frozen=True)
class Promise:
    """What one position of a notional of 1 pays and receives, for counterparty risk."""

    years: Floats
    """The times of its payments."""
    on_grid: Callable[[RateGrid], Contract] | None
    """None for an option, which the rating model cannot value."""
    annuity: float
    """Today's value of a spread of 1."""
    curve: int = -1
    """The curve index of its reference name, if it has one."""
    protection: tuple[float, float, float] | None = None
    """For plain credit protection: its years, its continuous premium and its recovery."""
    option: OptionTerms | None = None
    """The terms of an option on that protection, whose premium is then the strike."""


@dataclass(frozen=True)
class Product(ABC):
    """Many positions of one product in one currency, each bought on a notional of 1.

    A field with the name of a column of `positions` holds that column, and no other column counts.
    """

    name: ClassVar[str]
    primary_models: ClassVar[tuple[str, ...]]
    """The market's standard model, and those that stand in where it gives no value."""
    underlying: ClassVar[tuple[str, ...]] = ("currency",)
    """The columns that are matched with a model's subjects."""
    optional: ClassVar[Mapping[str, str]] = {}
    """The fields that may be blank. Where that chooses a term, what it means, for a warning."""
    marks: ClassVar[Mapping[str, str]] = {}
    """The fields that are the day's marks and not the contract's terms, with their cause of P&L."""
    is_option: ClassVar[bool] = False

    row: Ints
    """Each position's row of the book."""
    currency: str
    maturity: Dates
    trade_date: Dates

    @classmethod
    def columns(cls) -> list[str]:
        """The columns of the book that it reads."""
        named = [
            each.name for each in fields(cls) if each.name not in ("row", "curve", "trade_date")
        ]
        return list(dict.fromkeys([*cls.underlying, *named]))

    @classmethod
    def needs(cls, market: Market) -> list[str]:
        """The columns that a position must fill."""
        implied = cls.implied_terms(market, market.table("positions").iloc[:0])
        return [name for name in cls.columns() if name not in (*cls.optional, *implied)]

    @classmethod
    def implied_terms(cls, market: Market, rows: pd.DataFrame) -> pd.DataFrame:
        """Columns that follow from other cells, as a bond's maturity does from its `bond_id`."""
        return rows[[]]

    @classmethod
    def curve_indices(cls, market: Market, rows: pd.DataFrame) -> Ints:
        """The curve index of each position's own name, or -1."""
        return np.full(len(rows), -1)

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """From rows of the book that agree on the fields which hold one value."""
        terms: dict[str, Any] = {"row": rows.index.to_numpy()}
        for each in fields(cls)[1:]:
            column = rows[each.name]
            if each.type is str:
                terms[each.name] = str(column.iloc[0])
            elif each.type is Dates:
                terms[each.name] = as_dates(column.to_numpy())
            elif each.type is Floats:
                terms[each.name] = column.to_numpy(float, na_value=np.nan)
            else:
                terms[each.name] = column.to_numpy(np.intp if each.type is Ints else object)
        return cls(**terms)

    def __len__(self) -> int:
        return len(self.row)

    def take(self, at: Ints | Bools) -> Self:
        """Some of the positions, in the given order, which may repeat them."""
        terms = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{k: v[at] for k, v in terms.items() if not isinstance(v, str)})

    def with_term(self, column: str, cells: Any) -> Self:
        """The same positions with other values in one field."""
        return replace(self, **{column: cells})

    @abstractmethod
    def value(self, market: Market, model: str) -> Values:
        """The values under a model. One that the model does not know is NaN, with no refusal."""

    @abstractmethod
    def on_default(self, market: Market) -> Settlement:
        """What the market's credit events pay, the recorded ones and a shock's alike."""

    @abstractmethod
    def cash_between(self, start: Market, end: Market) -> Floats:
        """The cash that leaves each value from one market's day to a later one's, defaults aside.

        That is its coupons, and what it pays at maturity or on exercise.
        """

    def last_paying_days(self, market: Market, defaults: Dates) -> Dates:
        """The day up to which `cash_between` counts, for positions that these defaults end."""
        return defaults

    def has_ended(self, market: Market) -> Bools:
        """Which positions have matured or expired by the market's day."""
        return np.asarray(self.maturity <= as_dates(market.as_of))

    def accrued(self, market: Market) -> Floats:
        """What a trade on the market's day pays on top of its price, by default as valued."""
        accrued = np.full(len(self), np.nan)
        for model in self.primary_models:
            if len(at := np.flatnonzero(np.isnan(accrued))) and market.calibrations(model):
                values = self.take(at).value(market, model)
                accrued[at] = np.where(np.isnan(values.pv), np.nan, np.nan_to_num(values.accrued))
        return np.where(np.isnan(accrued), 0, accrued)

    def outstanding(self, market: Market, days: Dates) -> Floats:
        """The share of the notional on which a trade's price is paid on these days."""
        return np.ones(len(self))

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        """By default a product has no credit risk, and is cheap to value."""
        no_curve, years = np.full(len(self), -1), years_between(market.as_of, self.maturity)
        return RiskFactors(no_curve, self.maturity, years, replay="in_full")

    def slopes(self, market: Market, model: str) -> Risks:
        """The sensitivities. By default there is only the IR01, which comes from bumps."""
        return rate_slopes(market, self, lambda bumped: self.value(bumped, model).pv)

    def marked(self, market: Market) -> Self:
        """The positions with their blank `marks` filled in as this market sets them."""
        return self

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        """Doubts and further tables on valued positions. `held` has their rows, with `pv`."""
        return Results()

    def promises(self, market: Market) -> Sequence[Promise | None] | None:
        """One for each position, if the product can be adjusted by the equations of the papers."""
        return None

    def flows(self, market: Market) -> Payments | Protection | None:
        """The terms from which its value on simulated paths is exact. Without them it is priced
        on a grid of later markets."""
        return None


def rate_slopes(market: Market, product: Product, value: Callable[[Market], Floats]) -> Risks:
    """The IR01 by tenor of any function of the market. With no discount curve there is none."""
    risks, currency = Risks(), product.currency
    if currency not in market.curves.discount_names:
        risks.add("ir01", product.row, np.zeros(len(product)))
        return risks
    quotes, base = rate_quotes(market, currency), value(market.shocked(Shock(bump=Bump("nothing"))))
    gains = [
        value(market.shocked(Shock(discounts={currency: curve}, bump=Bump("rate", number)))) - base
        for number, curve in enumerate(quotes.jacobian.moved)
    ]
    risks.add("ir01", product.row, np.column_stack(gains) / STEP, tenors=quotes.tenors)
    return risks


def doubts(held: pd.DataFrame, severity: Severity, code: str, text: Any) -> list[Finding]:
    """A finding for each position. The text, or each one's own, goes on from the position's id."""
    texts = np.broadcast_to(np.asarray(text, object), len(held))
    return [
        Finding(severity, code, each, f"{each} {words}.")
        for each, words in zip(held["position_id"], texts, strict=True)
    ]


def grouped(*terms: Any) -> list[Ints]:
    """The positions that share a value of each of these arrays, group by group."""
    rows = pd.DataFrame(dict(enumerate(terms)))
    return list(rows.groupby(list(rows.columns), dropna=False).indices.values())  # type: ignore[arg-type]


def day_of(dates: Dates) -> date:
    """The date that a group of positions shares."""
    day: date = dates[0].item()
    return day
