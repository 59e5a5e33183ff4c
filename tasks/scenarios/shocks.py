"""A scenario of the settings as a move of the book's names, curves and correlations."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...data.errors import suggestion
from ...data.findings import count, some
from ...data.settings.scenarios import Scenario, Shock
from ...models.arrays import Bools, Floats
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES, letter
from ...models.risk.spread_moves import distance_change, spread_factor
from ..agency_ratings import entity_ratings
from ..credit_events import SETTLED
from ..rating.spreads import nearest_five_years
from .moves import Move, lowered
from .names import BENCHMARK_YEARS
from .pool_positions import OnePool
from .rates import RateQuotes
from .revaluation import Revaluer
from .settlement import settled_values, struck

_STEEPEN_YEARS = (2, 10)


@dataclass
class Plan:
    """A scenario's move, what it does in words, and what there is to say about it."""

    words: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    refused: dict[int, str] = field(default_factory=dict)
    reaches_book: bool = False
    move: Move = field(default_factory=Move)


class Planner:
    """Knows the book's names by sector and rating, and how shares and ratings move spreads."""

    def __init__(self, revaluer: Revaluer) -> None:
        self.revaluer, self.market, self.names = revaluer, revaluer.market, revaluer.names
        entities, rows = self.market.table("entities"), self.names.rows
        self.ratings = entity_ratings(self.market)[["entity", "rating", "notch"]]
        rows = rows.merge(entities[["entity", "sector"]], how="left")
        self.rows = rows.merge(self.ratings, how="left", on="entity")
        aliases = entities.assign(alias=entities["aliases"].str.split(";")).explode("alias")
        aliases = aliases.dropna(subset="alias").drop_duplicates("alias", keep=False)
        self.aliases = aliases.set_index("alias")["entity"].to_dict()

    def plan(self, scenario: Scenario) -> Plan:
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
            book = self.revaluer.book
            correlated = (book["model"] == "gaussian_copula") & (book["product"] != "cds_index")
            plan.reaches_book |= bool(correlated.any())
        plan.move = Move(
            factor,
            added,
            recovery,
            notches,
            plan.refused,
            scenario.correlation_points / 100,
            discounts=self._discounts(scenario, plan),
            defaults=self._defaults(scenario, plan),
        )
        return plan

    def _chosen(self, shock: Shock, plan: Plan) -> Bools:
        chosen, rows = np.ones(len(self.rows), bool), self.rows
        letters = rows["rating"].map({rating: letter(rating) for rating in NOTCHES})
        lists = (
            ("name", self._entities(shock.names), [rows["entity"]]),
            ("sector", shock.sectors, [rows["sector"]]),
            ("rating", shock.ratings, [rows["rating"].fillna("NR"), letters]),
        )
        for kind, wanted, columns in lists:
            if wanted:
                chosen &= np.any([column.isin(wanted) for column in columns], axis=0)
                known = sorted({each for column in columns for each in column.dropna().unique()})
                plan.unmatched += _unmatched(kind, wanted, known)
        return chosen

    def _entities(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.aliases.get(name, name) for name in names))

    def _share_factors(self, shock: Shock, chosen: Bools, plan: Plan) -> Floats:
        """Merton's model moves the distance to default that the name's own spread implies."""
        fits, rows = self.market.calibrations("merton"), self.rows[chosen]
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
            nearest_five_years(self.market.results("spreads", model))
            for model in ("bond_implied", "jlt")
        ).drop_duplicates("entity")
        hazards = curves["spread_bp"] / 1e4 / (1 - curves["recovery_pct"] / 100)
        return self.rows["entity"].map(hazards.set_axis(curves["entity"])).astype(float)

    def _rating_factors(self, notches: np.ndarray, plan: Plan) -> Floats:
        if not self._notch_slope > 0:
            problem = (
                "has no link from its rating to its spreads: that needs spreads that rise across "
                "two ratings, from rating_spreads or from rated names' CDS"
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
        given = self.market.table("rating_spreads").query("spread_bp > 0")
        given = given[given["tenor"].isna() | (given["tenor"] == "5Y")]
        given["notch"] = given["rating"].map({rating: n for n, rating in enumerate(NOTCHES[:-1])})
        if given["notch"].nunique() < 2:
            curves = nearest_five_years(
                self.market.results("spreads", "isda").query("spread_bp > 0")
            )
            given = curves[curves["seniority"] == "senior_unsecured"].merge(self.ratings)
        classes = given.groupby("notch")["spread_bp"].agg(["median", "size"])
        if len(classes) < 2:
            return np.nan
        notch, weights = classes.index.to_numpy(float), np.sqrt(classes["size"].to_numpy())
        return float(np.polyfit(notch, np.log(classes["median"].to_numpy()), 1, w=weights)[0])

    def _refuse(self, names: Bools, plan: Plan, problem: str) -> None:
        causes = self.rows.loc[names, "entity"] + f" {problem}"
        plan.refused |= dict(zip(np.flatnonzero(names).tolist(), causes, strict=True))

    def _discounts(self, scenario: Scenario, plan: Plan) -> dict[str, DiscountCurve | None]:
        if not (scenario.rates_bp or scenario.steepen_bp):
            return {}
        held = {part.currency for part in self.revaluer.parts}
        held &= set(self.market.curves.discount_names)
        plan.unmatched += _unmatched("currency", scenario.currencies, sorted(held))
        sizes = {"{:+g} bp": scenario.rates_bp, "{:+g} bp from 2Y to 10Y": scenario.steepen_bp}
        moves = " and ".join(text.format(size) for text, size in sizes.items() if size)
        plan.words.append(f"{', '.join(scenario.currencies)} rates {moves}".lstrip())
        curves = {}
        for currency in held & set(scenario.currencies or held):
            quotes = RateQuotes.of(self.market, currency)
            slope = np.interp(quotes.rows["years"], _STEEPEN_YEARS, (0, scenario.steepen_bp))
            curves[currency] = quotes.moved(np.atleast_2d(scenario.rates_bp + slope) / 1e4)[0]
        plan.reaches_book |= bool(curves)
        return curves

    def _defaults(self, scenario: Scenario, plan: Plan) -> pd.DataFrame | None:
        if not (scenario.defaults or scenario.default_largest):
            return None
        named, known = self._entities(scenario.defaults), sorted(set(self.rows["entity"]))
        plan.unmatched += _unmatched("name", named, known)
        events = self._events(scenario)
        chosen = [name for name in named if name in known]
        if scenario.default_largest:
            losses = self._default_losses(events).drop(chosen, errors="ignore")
            chosen += list(losses[losses > 0].nlargest(scenario.default_largest).index)
        if not chosen:
            return None
        plan.reaches_book, stated = True, scenario.default_recovery_pct
        recovery = "the quoted recovery" if stated is None else f"a recovery of {stated:g}%"
        plan.words.append(f"default of {some(chosen, 10)} at {recovery}")
        return events[events["entity"].isin(chosen)]

    def _events(self, scenario: Scenario) -> pd.DataFrame:
        """Every name's default today. A pool takes the recovery of its member's own curve."""
        rows = self.rows.assign(recovery_pct=100 * self.rows["recovery"])
        rows = rows.drop_duplicates(["entity", "seniority"])[
            ["entity", "seniority", "recovery_pct"]
        ]
        rows = pd.concat([rows, rows.drop_duplicates("entity").assign(seniority=None)])
        if scenario.default_recovery_pct is not None:
            rows["recovery_pct"] = scenario.default_recovery_pct
        today = pd.Timestamp(self.market.as_of)
        return rows.astype({"seniority": "str"}).assign(date=today, settlement_date=today)

    def _default_losses(self, events: pd.DataFrame) -> "pd.Series[float]":
        """By name, in the currency of the most notional: what its single-name positions lose.

        A book of pools alone has none, and then a name's loss is its weight in them.
        """
        book = self.revaluer.book
        book = book[book["pv"].notna() & (book["model"] != SETTLED)]
        rows = struck(
            book.assign(coupon_bp=book["coupon_bp"].fillna(pd.Series(self.revaluer.assumed))),
            events,
        )
        if len(rows):
            rows = rows[rows["currency"] == rows.groupby("currency")["notional"].sum().idxmax()]
            losses = rows["pv"] - settled_values(self.market, rows, in_value=True)["pv"]
            if (by_name := losses.groupby(rows["entity"]).sum()).max() > 0:
                return by_name
        shares = [
            pd.Series(
                part.members.pool.losses * part.rows["notional"].sum(), part.members.names["entity"]
            )
            for part in self.revaluer.parts
            if isinstance(part, OnePool)
        ]
        return pd.concat(shares).groupby(level=0).sum() if shares else pd.Series(dtype=float)


def _unmatched(kind: str, wanted: tuple[str, ...], known: list[str]) -> list[str]:
    hints = {each: suggestion(each, known) for each in wanted if each not in known}
    return [
        f'the book has no live {kind} "{each}".' + f" {hint}" * (bool(known) and len(hint) < 200)
        for each, hint in hints.items()
    ]


def _in_words(shock: Shock) -> str:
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
