"""The option on a single-name CDS."""

from dataclasses import dataclass

import numpy as np

from ...calibration.results import Calibration
from ...models.arrays import Ints
from ...models.market.dates import years_between
from ...models.products.cds_options import cds_option, forward_cds
from ...models.products.forward import black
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
