"""The rating process and today's rating of a counterparty, a reference name, or the desk."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.counterparty import Party
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.rating_scale import DEFAULT
from ...models.products.cds import ACT_360
from ...models.rating import Generator
from ..agency_ratings import IMPLIED, entity_ratings
from ..inputs import Inputs
from ..intensity.short_rates import fit_short_rate
from ..pools.members import fitted_curves, name_curves

SOURCES = {
    "time_dependent": "jlt",
    "constant": "rating_generator",
    "affine": "lando",
    "logit": "lando",
}
_BENCHMARK = np.array([5.0])


def hazard_for_one_bp(recovery: float) -> float:
    """The rise in a name's hazard rate that widens its par spreads by 1 bp."""
    return 1e-4 * ACT_360 / (1 - recovery)


class Refused(Exception):
    """Why a netting set gets no adjustment: a finding's code, and the cause with its cure."""


@dataclass(frozen=True)
class Firm:
    """`state` is its place on the party's scale."""

    party: Party
    state: int = 0
    rating: str | None = None
    source: str | None = None
    doubt: str = ""


@dataclass(frozen=True)
class Firms:
    """The day's firms in one currency."""

    inputs: Inputs
    currency: str

    @cached_property
    def short_rate(self) -> tuple[Any, str]:
        """Hull and White's model, and the source of its volatility."""
        return fit_short_rate(self.inputs, self.currency, "hull_white")

    @cached_property
    def chain(self) -> Any:
        """The day's fit of the chosen rating model, or None."""
        fits = self.inputs.calibrations(SOURCES[self.inputs.settings.counterparty.generator])
        ours = [fit for fit in fits if fit.subjects["currency"].iloc[0] == self.currency]
        return ours[0].model.chain if ours else None

    @property
    def no_chain(self) -> str:
        """The cause and the cure, where `chain` is None."""
        name = SOURCES[self.inputs.settings.counterparty.generator]
        return f"{name} has no {self.currency} fit. Deliver transitions and ratings, and run it"

    @cached_property
    def _party(self) -> Party:
        settings, chain = self.inputs.settings.counterparty, self.chain
        recovery = self.inputs.settings.cds.recovery_pct / 100
        if settings.generator == "affine":
            return Party.affine(chain, recovery, floored=settings.negative_intensities == "floor")
        if settings.generator == "logit":
            level = chain.intensities()
            generator = Generator.of(chain.scale.ratings, level.clip(min=0))
            return Party.logit(generator, (chain.intensities(1.0) - level)[:-1, -1], recovery)
        return Party.time_dependent(chain, recovery)

    @cached_property
    def _curves(self) -> pd.DataFrame:
        curves = fitted_curves(self.inputs)
        return curves[curves["currency"] == self.currency]

    @cached_property
    def _ratings(self) -> pd.DataFrame:
        return entity_ratings(self.inputs).set_index("entity")

    @cached_property
    def _survival(self) -> Any:
        return self.chain.building_blocks(_BENCHMARK).survival[0]

    def curve(self, entity: str, seniority: str | None = None) -> tuple[HazardCurves, float] | None:
        """The ISDA curve of this debt, or else of its most senior, and the curve's recovery."""
        rows = self._curves[self._curves["entity"] == entity]
        rows = (rows if seniority is None else rows[rows["seniority"] == seniority]).head(1)
        if rows.empty:
            return None
        return name_curves(self.inputs, rows, self.currency), float(rows["recovery"].iloc[0])

    def rating_curve(self, state: int, knots: Any) -> HazardCurves:
        """A rating's survival as flat hazard rates."""
        logs = np.log(self.chain.building_blocks(knots).survival[:, [state]])
        hazards = -np.diff(logs, axis=0, prepend=0) / np.diff(knots, prepend=0)[:, None]
        return HazardCurves(self.inputs.discount(self.currency), knots, hazards)

    def own_curve(self, entity: str) -> pd.DataFrame:
        """The row of a counterparty's own curve, or none if it is valued on its rating's."""
        rows = self._curves[self._curves["entity"] == entity].head(1)
        is_used = self.inputs.settings.counterparty.own_curves or self.chain is None
        return rows if is_used else rows.iloc[:0]

    def survival(self, firm: Firm, years: Floats, entity: str = "") -> Floats:
        """A party's, shaped (years, 1): on the entity's own curve, or else on its rating's."""
        if len(rows := self.own_curve(entity)):
            return np.exp(name_curves(self.inputs, rows, self.currency).log_survival(years))
        if firm.rating is None:
            return np.ones((len(years), 1))
        return np.asarray(self.chain.building_blocks(years).survival[:, [firm.state]])

    @cached_property
    def desk(self) -> Firm:
        """Riskless, unless the settings give it a rating."""
        if not (rating := self.inputs.settings.counterparty.own_rating):
            return Firm(Party.riskless())
        if self.chain is None:
            raise Refused("no_rating_model", f"the desk is rated {rating}, but {self.no_chain}")
        if (state := int(self.chain.scale.find(rating)[0])) < 0:
            cause = f"the transition matrix has no {rating}. Change counterparty.own_rating"
            raise Refused("no_rating_model", cause)
        return Firm(self._party, state, rating)

    def firm(self, entity: str, seniority: str | None = None, *, on_curve: bool) -> Firm:
        """By its rating, else by the one that its curve implies, else by its curve alone."""
        rating = source = None
        if entity in self._ratings.index:
            rating, agency = map(str, self._ratings.loc[[entity], ["rating", "agency"]].iloc[0])
            source = "vendor" if agency == IMPLIED else "agency"
        if rating == DEFAULT:
            raise Refused("party_in_default", f"{entity} is in default. Book the close-out claim")
        state = int(self.chain.scale.find(rating)[0]) if rating and self.chain else -1
        if (found := self.curve(entity, seniority)) is None:
            if state >= 0:
                return Firm(self._party, state, rating, source)
            lack = "no rating that the rating model knows" if rating else "no rating"
            cure = (
                self.no_chain if rating and not self.chain else "Deliver either, or check its name"
            )
            cause = f"{entity} has {lack} and no {self.currency} CDS curve. {cure}"
            raise Refused("no_counterparty_credit", cause)
        curve, recovery = found
        if curve.hazards.min() < 0:
            raise Refused(
                "negative_hazard", f"{entity} has a negative hazard rate. Check its quotes"
            )
        if self.chain is None:
            return Firm(Party.unrated(curve, recovery), 0, rating, source)
        if state < 0:
            ratios = np.log(self._survival) / min(curve.log_survival(_BENCHMARK).item(), -1e-12)
            state = int(np.abs(np.log(ratios)).argmin())
            rating, source = self.chain.scale.ratings[state], "spread"
        if not on_curve:
            return Firm(self._party, state, rating, source)
        try:
            party = replace(self._party.on_curve(curve, state), recovery=recovery)
        except ValueError as error:
            doubt = f"{entity} is valued on its CDS curve alone, with no migration: {error}"
            return Firm(Party.unrated(curve, recovery), 0, rating, source, doubt)
        return Firm(party, state, rating, source)
