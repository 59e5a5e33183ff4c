"""The option on a single-name CDS."""

from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...calibration.results import Calibration
from ...models.arrays import Ints
from ...models.counterparty.wrong_way import OptionTerms
from ...models.market.dates import years_between
from ...models.products.cds import ACT_360
from ...models.products.cds_options import cds_option, forward_cds
from ...models.products.forward import black
from ..product import Promise
from ..values import Values
from .option_on_one_name import OptionDates, OptionOnOneName


@dataclass(frozen=True)
class CdsOption(OptionOnOneName):
    """The right to buy or sell protection at the strike. Its par spread is the forward spread."""

    name = "cds_option"
    primary_models = ("isda",)

    def by_black(self, dates: OptionDates, fit: Calibration, name: Ints) -> Values:
        forward, annuity = (each[name] for each in forward_cds(fit.model, *dates, fit.recovery))
        deviation = self.vol_pct / 100 * np.sqrt(years_between(*dates[:2]))
        premium = black(forward, self.strike_bp / 1e4, deviation, self.is_payer)
        return Values(annuity * premium, par_spread=forward)

    def by_dynamics(self, dates: OptionDates, fit: Calibration, name: int) -> Values:
        arguments = *dates, self.strike_bp / 1e4, fit.recovery[name], self.is_payer, name
        forward = forward_cds(fit.model, *dates, fit.recovery)[0][name]
        return Values(cds_option(fit.model, *arguments), par_spread=forward)

    def promises(self, market: Market) -> list[Promise | None]:
        """One that expires today, or stands on another currency's curve, has none."""
        expiries, ends = (years_between(market.as_of, day) for day in (self.expiry, self.maturity))
        recoveries, strikes = market.names.recovery[self.curve], self.strike_bp / 1e4 * ACT_360
        plain, vols = (
            (expiries > 0) & ~self.borrows_curve(market),
            self.marked(market).vol_pct / 100,
        )
        return [
            Promise(
                ends[at : at + 1],
                None,
                np.nan,
                self.curve[at],
                (ends[at], strikes[at], recoveries[at]),
                OptionTerms(expiries[at], bool(self.is_payer[at]), vols[at]),
            )
            if plain[at]
            else None
            for at in range(len(self))
        ]
