"""The option on a name's yield spread."""

from dataclasses import dataclass

from ...calibration.results import Calibration
from ...models.arrays import Ints
from ...models.products.spread_options import black_spread_option, spread_option
from ..values import Values
from .option_on_one_name import OptionDates, OptionOnOneName


@dataclass(frozen=True)
class SpreadOption(OptionOnOneName):
    """An option on the spread of the name's zero-coupon bond from expiry to maturity."""

    name = "spread_option"
    primary_models = ("isda", "bond_implied")

    def by_black(self, dates: OptionDates, fit: Calibration, name: Ints) -> Values:
        arguments = (
            *dates,
            self.strike_bp / 1e4,
            self.vol_pct / 100,
            fit.recovery,
            self.is_payer,
            name,
        )
        return Values(black_spread_option(fit.model, *arguments))

    def by_dynamics(self, dates: OptionDates, fit: Calibration, name: int) -> Values:
        arguments = *dates, self.strike_bp / 1e4, fit.recovery[name], self.is_payer, name
        return Values(spread_option(fit.model, *arguments))
