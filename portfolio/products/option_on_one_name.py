"""What the European options on a single name's spread share. A default makes them void."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.option_vols import option_vols
from ...calibration.results import Calibration, Results
from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import as_dates
from ...models.products.forward import DynamicModel
from ..product import Texts, day_of, grouped
from ..values import Values
from .on_one_name import OnOneName
from .option_terms import (
    can_be_exercised,
    exercise_values,
    refusing_dates,
    shocked_vols,
    volatility_remarks,
)

OptionDates = tuple[date, date, date]
"""Today, the expiry and the maturity."""


@dataclass(frozen=True)
class OptionOnOneName(OnOneName):
    """Under the model's own dynamics if it has them, and else by Black's formula on its forward."""

    optional = {"option_type": "it is taken for a payer", "vol_pct": ""}
    marks = {"vol_pct": "volatility"}
    is_option = True

    expiry: Dates
    strike_bp: Floats
    option_type: Texts
    vol_pct: Floats

    @abstractmethod
    def by_black(self, dates: OptionDates, fit: Calibration, name: Ints) -> Values:
        """The values of options that share their dates, each at its `vol_pct`."""

    @abstractmethod
    def by_dynamics(self, dates: OptionDates, fit: Calibration, name: int) -> Values:
        """The values of options that share their dates and their name, under a `DynamicModel`."""

    @property
    def is_payer(self) -> Bools:
        return np.asarray(self.option_type != "receiver")

    @property
    def last_day(self) -> Dates:
        return self.expiry

    def marked(self, market: Market) -> Self:
        if not (blank := np.isnan(self.vol_pct)).any():
            return self
        estimated = 100 * self._volatilities(market)["vol"].to_numpy()
        return replace(self, vol_pct=np.where(blank, estimated, self.vol_pct))

    def _volatilities(self, market: Market) -> pd.DataFrame:
        def find() -> pd.DataFrame:
            rows = market.names.rows.iloc[self.curve].reset_index(drop=True)
            return option_vols(
                market.origin,
                rows.assign(expiry=self.expiry, strike_bp=self.strike_bp, strike_price=np.nan),
            )

        terms = (each.tobytes() for each in (self.curve, self.expiry, self.strike_bp))
        return market.origin.once(("vols", *terms), find)

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        values, is_dynamic = Values.blank(len(self)), isinstance(fit.model, DynamicModel)
        live = can_be_exercised(market, self.expiry, self.maturity)
        options = self
        if not is_dynamic:
            names = market.names.rows["entity"].array.take(self.curve)
            vols = shocked_vols(market, self.marked(market).vol_pct, names)
            options = replace(self, vol_pct=100 * vols)
        for at in grouped(self.expiry, self.maturity, name * is_dynamic):
            if live[at[0]]:
                alike = options.take(at)
                dates = market.as_of, day_of(alike.expiry), day_of(alike.maturity)
                if is_dynamic:
                    values.put(at, alike.by_dynamics(dates, fit, int(name[at[0]])))
                else:
                    values.put(at, alike.by_black(dates, fit, name[at]))
        values.refuse(
            np.isnan(options.vol_pct) & (not is_dynamic),
            "not_revalued",
            "its volatility would be negative",
        )
        return refusing_dates(values, market, self.expiry, self.maturity)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return np.zeros(len(self))

    def has_ended(self, market: Market) -> Bools:
        return np.asarray(self.expiry < as_dates(market.as_of))

    def cash_between(self, start: Market, end: Market) -> Floats:
        return exercise_values(self, self.expiry, start, end)

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        found = super().remarks(market, model, held)
        if not isinstance(market.calibrations(model)[0].model, HazardCurves):
            return found
        source = self._volatilities(market)["source"] if np.isnan(self.vol_pct).any() else ""
        vols, is_first = self.marked(market).vol_pct, model == self.primary_models[0]
        return Results.joined([found, volatility_remarks(held, vols, source, is_first)])
