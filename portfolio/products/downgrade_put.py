"""The put on a name's rating."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...calibration.agency_ratings import entity_ratings
from ...calibration.market import Market
from ...calibration.rating.step_ups import COARSE_TRIGGER, is_inside_state
from ...calibration.results import Calibration, Results
from ...data.findings import Finding
from ...data.inputs import SENIORITIES
from ...models.arrays import Dates, Floats, Ints
from ...models.market.dates import as_dates, years_between
from ...models.market.rating_scale import NOTCHES, WITHDRAWN, notches
from ...models.products.downgrade_put import downgrade_put
from ...models.products.rating_claims import RatingModel
from ..product import Texts, day_of, grouped
from ..values import Values
from .on_one_name import OnOneName


@dataclass(frozen=True)
class DowngradePut(OnOneName):
    """Pays 1 at maturity if the name is then at or below the trigger. The premium is paid."""

    name = "downgrade_put"
    primary_models = ("jlt", "rating_cir")
    priced_under = (RatingModel,)

    trigger_rating: Texts

    @classmethod
    def implied_terms(cls, market: Market, rows: pd.DataFrame) -> pd.DataFrame:
        """A rating is the firm's, and belongs to no rank of debt."""
        return rows[[]].assign(seniority=SENIORITIES[0])

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        values, withdrawn = Values.blank(len(self)), self.trigger_rating == WITHDRAWN
        if len(at := np.flatnonzero(~withdrawn)):
            years = years_between(market.as_of, self.maturity[at])
            values.pv[at] = downgrade_put(fit.model, years, list(self.trigger_rating[at]), name[at])
        cause = f"NR cannot be a trigger_rating. The choices are {', '.join(NOTCHES)}"
        return values.refuse(withdrawn, "unknown_trigger", cause)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return np.zeros(len(self))

    def cash_between(self, start: Market, end: Market) -> Floats:
        """It pays by the ratings and the defaults of its last day."""
        cash, entities = np.zeros(len(self)), start.names.rows["entity"].to_numpy()[self.curve]
        due = np.flatnonzero(self.has_ended(end) & ~self.has_ended(start))
        for at in (due[each] for each in grouped(self.maturity[due])):
            day, events = pd.Timestamp(day_of(self.maturity[at])), end.table("credit_events")
            past = end.history("ratings", only={"entity": sorted(set(entities[at]))})
            rated = entity_ratings(end, past[past["date"] <= day]).set_index("entity")["notch"]
            has_fallen = rated.reindex(entities[at]).to_numpy() >= notches(self.trigger_rating[at])
            cash[at] = has_fallen | np.isin(entities[at], events["entity"][events["date"] <= day])
        return cash

    def last_paying_days(self, market: Market, defaults: Dates) -> Dates:
        """It still pays at its maturity."""
        return np.full(len(self), as_dates(market.as_of))

    def surviving_value(self, market: Market) -> Values:
        """After a default the put is sure to pay at its maturity."""
        if self.currency not in market.curves.discount_names:
            cause = f"its name has defaulted, and it needs a {self.currency} discount curve"
            return Values.blank(len(self)).refuse(self.row >= 0, "not_settled", cause)
        years = years_between(market.as_of, self.maturity)
        return Values(market.discount(self.currency).factor(years))

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        coarse = is_inside_state(market.calibrations(model)[0].model, notches(self.trigger_rating))
        findings = [
            Finding("warning", "trigger_inside_state", each, f"{each}: {COARSE_TRIGGER}")
            for each in held["position_id"][coarse]
        ]
        return Results(findings=[*super().remarks(market, model, held).findings, *findings])
