"""What all products on a single name share. Each says how it is priced and what default pays."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ...calibration.isda.quotes import quoted_names
from ...calibration.market import Market
from ...calibration.registry import MODELS
from ...calibration.results import CURVE_KEY, Calibration, Results
from ...calibration.shocks.names import BENCHMARK_YEARS
from ...calibration.shocks.responses import RESPONSES
from ...calibration.shocks.scenarios import default_events
from ...calibration.shocks.shock import Bump, Shock
from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates, years_between
from ...models.risk.rate_jacobian import STEP
from ..product import Product, RiskFactors, doubts
from ..values import Risks, Settlement, Values

_NO_CURVE = "its model has no curve for its name's new rating and spread"


@dataclass(frozen=True)
class OnOneName(Product):
    """Values, scenarios, sensitivities and settlements all follow from the two abstract methods."""

    underlying = tuple(CURVE_KEY)
    priced_under: ClassVar[tuple[type, ...]] = (SingleNameModel,)

    curve: Ints
    """Each position's curve index in the market's `names`."""

    @abstractmethod
    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        """The values of live positions. `name` is each one's column in the fitted model."""

    @abstractmethod
    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        """The cash that the buyer gets for a default on this day, at this final recovery."""

    def surviving_value(self, market: Market) -> Values:
        """The value of what goes on after the name has defaulted. By default nothing does."""
        return Values(np.zeros(len(self)))

    @property
    def last_day(self) -> Dates:
        """A default after this day does not touch the position."""
        return self.maturity

    @classmethod
    def curve_indices(cls, market: Market, rows: pd.DataFrame) -> Ints:
        """A name with no CDS quotes in the position's currency lends its curve in another."""
        own, quoted = market.names.find(rows), quoted_names(market)
        if MODELS[cls.primary_models[0]].fitted_to != "cds":
            return own
        quoted = quoted.sort_values("currency", key=lambda each: each != "USD", kind="stable")
        lenders = rows[["entity", "seniority"]].merge(
            quoted.drop_duplicates(["entity", "seniority"]), how="left"
        )
        lent = market.names.find(lenders)
        return np.where(np.isin(own, market.names.find(quoted)) | (lent < 0), own, lent)

    def borrows_curve(self, market: Market) -> Bools:
        """Which positions stand on their name's curve in another currency."""
        return np.asarray(market.names.rows["currency"] != self.currency)[self.curve]

    def value(self, market: Market, model: str) -> Values:
        values = Values.blank(market.scenario_count * len(self))
        for at, fit, name in market.curves_under(model, self.curve, self.currency):
            if fit is None:
                values.put(at, Values.blank(len(at)).refuse(at >= 0, "no_curve", _NO_CURVE))
            elif isinstance(fit.model, self.priced_under):
                maturity = self.maturity[at % len(self)]
                cut = as_dates(fit.subjects["valid_to"].to_numpy())[name]
                live, beyond = ~(maturity <= as_dates(market.as_of)), maturity > cut
                if (ours := live & ~beyond).any():
                    positions = self.take(at[ours] % len(self))
                    values.put(at[ours], positions.price(market, fit, name[ours]))
                if (beyond := live & beyond).any():
                    causes = [_cut_short(market, day) for day in cut[beyond]]
                    values.put(
                        at[beyond],
                        Values.blank(len(causes)).refuse(beyond[beyond], "beyond_curve", causes),
                    )
        return values

    def on_default(self, market: Market) -> Settlement:
        events = market.defaults
        ended = as_dates(events["date"].to_numpy())[self.curve] <= self.last_day
        if not len(at := np.flatnonzero(ended)):
            return Settlement.none(len(self))
        hit, events = self.take(at), events.iloc[self.curve[at]]
        names, recovery = market.names.rows.iloc[hit.curve], events["recovery_pct"].to_numpy(float)
        cash = hit.default_payment(market, as_dates(events["date"].to_numpy()), recovery / 100)
        surviving = Values.blank(len(self))
        surviving.pv[at] = 0
        if len(going := np.flatnonzero(~(hit.maturity <= as_dates(market.as_of)))):
            surviving.put(at[going], hit.take(going).surviving_value(market))
        unknown = names[np.isnan(cash)]
        surviving.refuse(
            np.isin(np.arange(len(self)), at[np.isnan(cash)]),
            "not_settled",
            (
                unknown["entity"]
                + " has defaulted, but credit_events has no recovery for "
                + unknown["seniority"]
                + " debt. Add a row of that seniority, or one with none"
            ).to_numpy(object),
        )
        paid_out = events["settlement_date"] <= pd.Timestamp(market.origin.as_of)
        payments = events[["date", "recovery_pct"]].reset_index(drop=True)
        payments = payments.assign(at=at, entity=names["entity"].array, cash=cash)
        payments = payments.assign(
            paid_on=events["settlement_date"].array, in_value=~paid_out.to_numpy()
        )
        return Settlement(ended, surviving, payments)

    def cash_between(self, start: Market, end: Market) -> Floats:
        """By default a product pays nothing while its name is alive."""
        return np.zeros(len(self))

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        response, years = RESPONSES[model], years_between(market.as_of, self.maturity)
        kind = "issuer" if MODELS[model].fitted_to == "bonds" else "cds"
        return RiskFactors(
            self.curve,
            self.last_day,
            years if response.by_tenor else np.full(len(self), BENCHMARK_YEARS),
            (kind, market.names.rows["subject"].array.take(self.curve)),
            response.spread_risk_to,
            replay="stacked" if response.by_tenor else "interpolated",
        )

    def slopes(self, market: Market, model: str) -> Risks:
        """Each bump is priced once for all names, since no position hangs on two of them."""

        def after(bump: Bump) -> Floats:
            return self.value(market.shocked(Shock(bump=bump)), model).pv

        risks, base = super().slopes(market, model), after(Bump("nothing"))
        tenors, tenor_rows = market.bumped_tenors(model, self.curve)
        gains = [after(Bump("spread", number)) - base for number in range(tenors.shape[1])]
        risks.add("cs01", self.row, np.column_stack(gains) / STEP, self.curve, tenors, tenor_rows)
        risks.add("recovery01", self.row, (after(Bump("recovery")) - base) / STEP, self.curve)
        risks.add("jump_to_default", self.row, self.value_on_default(market) - base, self.curve)
        return risks

    def value_on_default(self, market: Market) -> Floats:
        """What each position is worth, with what it is then paid, if its name defaults now."""
        entities = market.names.rows["entity"].iloc[np.unique(self.curve)].unique().tolist()
        settled = self.on_default(market.shocked(Shock(defaults=default_events(market, entities))))
        return settled.values().pv

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        borrowed = self.borrows_curve(market) & (model == self.primary_models[0])
        texts = [
            f"is in {self.currency}, and takes its name's {other} curve with no quanto adjustment"
            for other in market.names.rows["currency"].iloc[self.curve[borrowed]]
        ]
        findings = doubts(held[borrowed], "warning", "no_quanto_adjustment", texts)
        for at, fit, name in market.curves_under(model, self.curve, self.currency):
            assert fit is not None
            last = as_dates(fit.subjects["last_quote"].to_numpy())[name]
            thin = self.maturity[at] > last
            words = "matures after its name's last quote, {}: the curve is extended"
            texts = list(map(words.format, last[thin]))
            findings += doubts(held.iloc[at[thin]], "warning", "extrapolated", texts)
        return Results(findings=findings)


def _cut_short(market: Market, day: np.datetime64) -> str:
    if market.shock:
        return "no hazard rate fits its name's moved quotes up to its maturity"
    return f"it matures after {day}, where its name's curve had to be cut"
