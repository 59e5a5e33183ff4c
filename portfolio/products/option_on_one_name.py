"""What the European options on a single name's spread share. A default makes them void."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from ...calibration.intensity.volatility import spread_vols
from ...calibration.market import Market
from ...calibration.parameter_rows import parameter_rows
from ...calibration.results import Calibration, Results
from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import as_dates
from ...models.products.forward import DynamicModel
from ..product import Texts, day_of, grouped
from ..values import Values
from .on_one_name import OnOneName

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
        curves, name = np.unique(self.curve, return_inverse=True)
        origin, names = market.origin, market.names.rows.iloc[curves]
        return origin.once(("vols", curves.tobytes()), lambda: spread_vols(origin, names)).iloc[
            name
        ]

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        values, is_dynamic = Values.blank(len(self)), isinstance(fit.model, DynamicModel)
        live = (self.expiry >= as_dates(market.as_of)) & (self.expiry < self.maturity)
        options = self if is_dynamic else self.marked(market)
        for at in grouped(self.expiry, self.maturity, name * is_dynamic):
            if live[at[0]]:
                alike = options.take(at)
                dates = market.as_of, day_of(alike.expiry), day_of(alike.maturity)
                if is_dynamic:
                    values.put(at, alike.by_dynamics(dates, fit, int(name[at[0]])))
                else:
                    values.put(at, alike.by_black(dates, fit, name[at]))
        causes = [
            f"it expires on {expiry}, which must lie from {market.as_of} to before its maturity. "
            "Correct it, or remove it from the book"
            for expiry in self.expiry[~live]
        ]
        return values.refuse(~live, "option_dates", causes)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return np.zeros(len(self))

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        findings = super().remarks(market, model, held).findings
        if not isinstance(market.calibrations(model)[0].model, HazardCurves):
            return Results(findings=findings)
        source = np.full(len(self), "assumed", dtype=object)
        if (blank := np.isnan(self.vol_pct)).any():
            source[blank] = self._volatilities(market)["source"].to_numpy()[blank]
        values = {"black_vol_pct": (self.marked(market).vol_pct, source)}
        return Results({"parameters": parameter_rows(held["position_id"], values)}, findings)
