"""A scenario of the settings as a shock to names, curves and correlations."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ...data.errors import suggestion
from ...data.findings import count, some
from ...data.frames import alias_map
from ...data.settings import scenarios as asked
from ...models.arrays import Bools, Floats, Ints
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES, letter
from ...models.risk.spread_moves import distance_change, spread_factor
from ..agency_ratings import entity_ratings
from ..inputs import Inputs
from ..rate_quotes import rate_quotes
from ..rating.spreads import curves_from_bonds, nearest_five_years
from .history import moves_between
from .moves import FACTOR_WORDS, MISSING, OWN, SPREADS
from .names import BENCHMARK_YEARS, Names
from .reach import Reach
from .shock import Shock
from .shocked_names import lowered

_STEEPEN_YEARS = (2, 10)


@dataclass
class Plan:
    """A scenario's shock, what it does in words, and what there is to say about it."""

    words: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    refused: dict[int, str] = field(default_factory=dict)
    reaches_book: bool = False
    shock: Shock = field(default_factory=Shock)


def default_events(
    inputs: Inputs, entities: list[str], recovery_pct: float | None = None
) -> pd.DataFrame:
    """`Shock.defaults` for these names, today. The cash is still to be paid."""
    rows = pd.DataFrame({"entity": entities, "seniority": None}, dtype="str")
    recovery = np.nan if recovery_pct is None else recovery_pct
    return rows.assign(
        date=pd.Timestamp(inputs.as_of),
        recovery_pct=recovery,
        settlement_date=np.datetime64("NaT", "s"),
    )


class Planner:
    """Knows the names by sector and rating, and how shares and ratings move their spreads."""

    def __init__(self, inputs: Inputs, names: Names, reach: Reach | None = None) -> None:
        self.inputs, self.names, self.holder = inputs, names, "book" if reach else "market"
        self.reach = reach or Reach.of_market(inputs, names)
        entities = inputs.table("entities")
        self.ratings = entity_ratings(inputs)[["entity", "rating", "notch"]]
        rows = names.rows.merge(entities[["entity", "sector"]], how="left")
        self.rows = rows.merge(self.ratings, how="left", on="entity")
        self.aliases = alias_map(entities)

    def plan(self, scenario: asked.Scenario) -> Plan:
        """Shocks multiply and add up, so their order does not matter."""
        plan, size = Plan(), len(self.rows)
        factor, added, recovery = np.ones(size), np.zeros(size), np.zeros(size)
        notches = np.zeros(size, np.intp)
        for shock in scenario.shocks:
            chosen = self._chosen(shock, plan)
            plan.reaches_book |= bool(chosen.any())
            plan.words.append(_in_words(shock))
            factor[chosen] *= 1 + shock.spread_pct / 100
            added[chosen] += shock.spread_bp / 1e4
            recovery[chosen] += shock.recovery_points / 100
            notches[chosen] += shock.downgrade_notches
            if shock.share_price_pct and chosen.any():
                factor[chosen] *= self._share_factors(shock, chosen, plan)
        if notches.any():
            factor *= self._rating_factors(notches, plan)
        if scenario.correlation_points:
            plan.words.append(f"correlation {scenario.correlation_points:+g} points")
            plan.reaches_book |= bool(self.reach.correlated)
        if scenario.vol_points:
            plan.words.append(f"volatility {scenario.vol_points:+g} points")
            plan.reaches_book |= bool(self.reach.options)
        plan.shock = Shock(
            factor,
            added,
            recovery,
            notches,
            plan.refused,
            scenario.correlation_points / 100,
            discounts=self._discounts(scenario, plan),
            defaults=self._defaults(scenario, plan),
            volatility=scenario.vol_points / 100,
            exchange_rates=self._exchange_rates(scenario, plan),
        )
        if scenario.from_date and scenario.to_date:
            plan.shock = self._replayed(scenario.from_date, scenario.to_date, plan).then(plan.shock)
        return plan

    def _replayed(self, first: date, last: date, plan: Plan) -> Shock:
        """Every factor's move between two dates. A name with no move at all is refused."""
        dates = f"{first} to {last}"
        plan.words.insert(0, f"the market's moves from {dates}")
        if last > self.inputs.as_of:
            plan.unmatched.append(f"{last} lies after the day of the run, {self.inputs.as_of}.")
            return Shock()
        history = moves_between(self.inputs, self.names, self.reach, first, last)
        if all((each.sources == MISSING).all() for each in history.moves.values()):
            plan.unmatched.append(f"no quote of the {self.holder} has a move from {dates}.")
            return Shock()
        plan.reaches_book = True
        for factor, moves in history.moves.items():
            for source in np.unique(moves.sources[moves.sources != OWN]):
                subjects = moves.columns["subject"][moves.sources[0] == source].unique()
                lack = f"there is no move of the {FACTOR_WORDS[factor]} of {some(subjects)}"
                if source != MISSING:
                    plan.doubts.append(f"{lack}, and {moves.stand_ins[source - 1]} stands in")
                elif factor != SPREADS:
                    plan.doubts.append(f"{lack}, so that risk is not in it")
        if spreads := history.moves.get(SPREADS):
            unknown = spreads.columns["curve"][spreads.sources[0] == MISSING]
            lacking = np.isin(np.arange(len(self.rows)), unknown)
            self._refuse(lacking, plan, f"has no move of its spreads from {dates}")
        return history.shock(0, self.names)

    def _chosen(self, shock: asked.Shock, plan: Plan) -> Bools:
        chosen, rows = self.reach.curves.copy(), self.rows
        letters = rows["rating"].map({rating: letter(rating) for rating in NOTCHES})
        lists = (
            ("name", self._entities(shock.names), [rows["entity"]]),
            ("sector", shock.sectors, [rows["sector"]]),
            ("rating", shock.ratings, [rows["rating"].fillna("NR"), letters]),
        )
        for kind, wanted, columns in lists:
            if wanted:
                chosen &= np.any([column.isin(wanted) for column in columns], axis=0)
                known = sorted(
                    pd.concat([each[self.reach.curves] for each in columns]).dropna().unique()
                )
                plan.unmatched += self._unmatched(kind, wanted, known)
        return chosen

    def _entities(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.aliases.get(name, name) for name in names))

    def _share_factors(self, shock: asked.Shock, chosen: Bools, plan: Plan) -> Floats:
        """Merton's model moves the distance to default that the name's own spread implies."""
        fits, rows = self.inputs.calibrations("merton"), self.rows[chosen]
        if not fits:
            self._refuse(
                chosen,
                plan,
                "has no link from its shares to its spreads: merton needs "
                "equity_prices and balance_sheets, or kmv",
            )
            return np.ones(len(rows))
        factor = 1 + shock.share_price_pct / 100
        changes = pd.concat(
            pd.Series(distance_change(fit.model, factor, BENCHMARK_YEARS), fit.subjects["entity"])
            for fit in fits
        ).dropna()
        distance = rows["entity"].map(changes.groupby(level=0).first()).astype(float)
        spreads = self.names.par[self.names.nearest(BENCHMARK_YEARS)]
        hazard = pd.Series(spreads / (1 - self.rows["recovery"]))[chosen]
        if hazard.isna().any():
            hazard = hazard.fillna(self._bond_hazards()[chosen])
        if len(lacking := rows.loc[distance.isna(), "entity"].unique()):
            plan.doubts.append(
                f"the median of {count(len(changes), 'firm')} stands in for "
                f"{count(len(lacking), 'name')} with no firm value ({some(lacking)})"
            )
        moved = np.asarray(distance.fillna(changes.median()), np.float64)
        factors = spread_factor(hazard.where(hazard > 0).to_numpy(), BENCHMARK_YEARS, moved)
        unknown = np.isin(np.arange(len(chosen)), np.flatnonzero(chosen)[~np.isfinite(factors)])
        self._refuse(unknown, plan, "has no spread from CDS or bonds for its shares to move")
        return np.where(np.isfinite(factors), factors, 1)

    def _bond_hazards(self) -> "pd.Series[float]":
        """For names with no CDS: from their bonds, or else from their ratings."""
        curves = pd.concat(
            nearest_five_years(self.inputs.results("spreads", model))
            for model in ("bond_implied", "jlt")
        ).drop_duplicates("entity")
        hazards = curves["spread_bp"] / 1e4 / (1 - curves["recovery_pct"] / 100)
        return self.rows["entity"].map(hazards.set_axis(curves["entity"])).astype(float)

    def _rating_factors(self, notches: Ints, plan: Plan) -> Floats:
        if not self._notch_slope > 0:
            problem = (
                "has no link from its rating to its spreads: that needs spreads that rise across "
                "two ratings, from rating_spreads or from rated names' CDS or bonds"
            )
            self._refuse(notches != 0, plan, problem)
            return np.ones(len(notches))
        rated = self.rows["notch"].notna().to_numpy()
        today = self.rows["notch"].fillna(0).to_numpy(np.intp)
        steps = np.where(rated, lowered(today, notches) - today, notches)
        plan.words.append(f"a notch is {np.expm1(self._notch_slope):.0%} of spread")
        if len(unrated := self.rows.loc[~rated & (notches != 0), "entity"].unique()):
            plan.doubts.append(
                f"it takes {count(len(unrated), 'name')} with no rating ({some(unrated)}) as rated"
            )
        return np.asarray(np.exp(self._notch_slope * steps))

    @cached_property
    def _notch_slope(self) -> float:
        """Of the line through the logarithms of the rating classes' median five-year spreads."""
        given = self.inputs.table("rating_spreads").query("spread_bp > 0")
        given = given[given["tenor"].isna() | (given["tenor"] == "5Y")]
        given["notch"] = given["rating"].map({rating: n for n, rating in enumerate(NOTCHES[:-1])})
        if given["notch"].nunique() < 2:
            curves = nearest_five_years(
                self.inputs.results("spreads", "isda").query("spread_bp > 0")
            )
            given = curves[curves["seniority"] == "senior_unsecured"].merge(self.ratings)
            bonds = [each.five_year_spreads() for each in curves_from_bonds(self.inputs).values()]
            given = max([given, *bonds], key=len)
        classes = given.groupby("notch")["spread_bp"].agg(["median", "size"])
        if len(classes) < 2:
            return np.nan
        notch, weights = classes.index.to_numpy(float), np.sqrt(classes["size"].to_numpy())
        return float(np.polyfit(notch, np.log(classes["median"].to_numpy()), 1, w=weights)[0])

    def _refuse(self, names: Bools, plan: Plan, problem: str) -> None:
        causes = self.rows.loc[names, "entity"] + f" {problem}"
        plan.refused |= dict(zip(np.flatnonzero(names).tolist(), causes, strict=True))

    def _discounts(self, scenario: asked.Scenario, plan: Plan) -> dict[str, DiscountCurve | None]:
        if not (scenario.rates_bp or scenario.steepen_bp):
            return {}
        held = self.reach.currencies & set(self.inputs.curves.discount_names)
        plan.unmatched += self._unmatched("currency", scenario.currencies, sorted(held))
        sizes = {"{:+g} bp": scenario.rates_bp, "{:+g} bp from 2Y to 10Y": scenario.steepen_bp}
        moves = " and ".join(text.format(size) for text, size in sizes.items() if size)
        plan.words.append(f"{', '.join(scenario.currencies)} rates {moves}".lstrip())
        curves = {}
        for currency in held & set(scenario.currencies or held):
            quotes = rate_quotes(self.inputs, currency)
            slope = np.interp(quotes.rows["years"], _STEEPEN_YEARS, (0, scenario.steepen_bp))
            curves[currency] = quotes.moved(np.atleast_2d(scenario.rates_bp + slope) / 1e4)[0]
        plan.reaches_book |= bool(curves)
        return curves

    def _exchange_rates(self, scenario: asked.Scenario, plan: Plan) -> dict[str, float]:
        if not scenario.fx_pct:
            return {}
        if (reporting := self.inputs.settings.run.reporting_currency) is None:
            plan.unmatched.append("fx_pct moves nothing without run.reporting_currency.")
            return {}
        foreign = self.reach.currencies - {reporting}
        plan.unmatched += self._unmatched("foreign currency", scenario.currencies, sorted(foreign))
        moved = sorted(foreign & set(scenario.currencies or foreign))
        plan.words.append(f"{', '.join(moved)} {scenario.fx_pct:+g}% against {reporting}")
        plan.reaches_book |= bool(moved)
        return dict.fromkeys(moved, 1 + scenario.fx_pct / 100)

    def _defaults(self, scenario: asked.Scenario, plan: Plan) -> pd.DataFrame | None:
        if not (scenario.defaults or scenario.default_largest):
            return None
        named, stated = self._entities(scenario.defaults), scenario.default_recovery_pct
        known = sorted(set(self.rows["entity"][self.reach.curves]))
        plan.unmatched += self._unmatched("name", named, known)
        chosen = [name for name in named if name in known]
        if scenario.default_largest:
            losses = self.reach.default_losses(stated).drop(chosen, errors="ignore")
            chosen += list(losses[losses > 0].nlargest(scenario.default_largest).index)
        if not chosen:
            return None
        plan.reaches_book = True
        recovery = "the quoted recovery" if stated is None else f"a recovery of {stated:g}%"
        plan.words.append(f"default of {some(chosen, 10)} at {recovery}")
        return default_events(self.inputs, sorted(chosen), stated)

    def _unmatched(self, kind: str, wanted: tuple[str, ...], known: list[str]) -> list[str]:
        hints = {each: suggestion(each, known) for each in wanted if each not in known}
        return [
            f'the {self.holder} has no live {kind} "{each}".'
            + f" {hint}" * (bool(known) and len(hint) < 200)
            for each, hint in hints.items()
        ]


def _in_words(shock: asked.Shock) -> str:
    sizes = {
        "spreads {:+g}%": shock.spread_pct,
        "spreads {:+g} bp": shock.spread_bp,
        "recovery {:+g} points": shock.recovery_points,
        "shares {:+g}%": shock.share_price_pct,
        "ratings {:+g} notches": -shock.downgrade_notches,
    }
    moves = ", ".join(text.format(size) for text, size in sizes.items() if size)
    chosen = " and ".join(
        some(each) for each in (shock.names, shock.sectors, shock.ratings) if each
    )
    return f"{moves} for {chosen}" if chosen else moves
