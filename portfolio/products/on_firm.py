"""What the papers' own contracts on a firm share: their recovery comes from its assets."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...calibration.results import Calibration
from ...calibration.shocks.names import BENCHMARK_YEARS
from ...calibration.shocks.shock import Shock
from ...models.arrays import Ints
from ...models.market.dates import years_between
from ...models.risk.rate_jacobian import STEP
from ...models.structural.firm_claims import DefinesFirmClaims, FirmClaims, some_firms
from ..product import grouped, rate_slopes
from ..values import Risks, Values
from .on_one_name import OnOneName


@dataclass(frozen=True)
class OnFirm(OnOneName):
    """Each position takes all of its firm's debt to fall due on its own maturity."""

    priced_under = (DefinesFirmClaims,)

    @abstractmethod
    def from_claims(self, claims: FirmClaims) -> Values:
        """The values, from claims that have an entry for each position."""

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        values, years = Values.blank(len(self)), years_between(market.as_of, self.maturity)
        covenant = market.settings.structural.covenant_pct / 100
        for at in grouped(self.maturity):
            firms, column = np.unique(name[at], return_inverse=True)
            claims = some_firms(fit.model, firms).firm_claims(float(years[at[0]]), covenant)
            values.put(at, self.take(at).from_claims(claims.take(column)))
        return values

    def slopes(self, market: Market, model: str) -> Risks:
        """The CS01 is that of the fall in the assets which widens the model's benchmark spread."""
        base = self.value(market, model).pv
        wider = self.value(market.shocked(Shock(added=STEP)), model).pv
        risks = rate_slopes(market, self, lambda bumped: self.value(bumped, model).pv)
        slope = (wider - base)[:, None] / STEP
        risks.add("cs01", self.row, slope, self.curve, [f"{BENCHMARK_YEARS}Y"])
        risks.add("jump_to_default", self.row, self.value_on_default(market) - base, self.curve)
        return risks
