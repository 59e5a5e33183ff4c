"""Spread curves by rating and by sector, fitted to the day's bonds in each currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.inputs import SENIORITIES
from ...models.intensity.cross_section import CrossSection
from ...models.intensity.isda import CdsQuotes, bootstrap_hazard_curves
from ...models.market.dates import years_between
from ...models.market.rating_scale import NOTCHES, notches
from ...models.products.cds import ACT_360, cds_legs
from ..inputs import Inputs
from ..results import CURVE_KEY, LeftOut, Results
from ..traits import traits_of, with_traits
from .bonds import bonds_by_currency

_SENIOR = SENIORITIES[0]
_MONTHS = np.array([12, 24, 36, 60, 84, 120, 180, 240, 360])
_REACH = 1.25
"""A curve is given up to this multiple of the life of its longest bond."""


@dataclass(frozen=True)
class BondSpreads:
    """One currency's regression of the OAS on maturity, rating and seniority."""

    bonds: pd.DataFrame
    """`bond_id`, `CURVE_KEY`, `years` to the workout date, `spread` and the issuer's traits."""
    fit: CrossSection
    ratings: pd.DataFrame
    """`letter`, `names`, `bonds` and `longest` of each rating with enough senior issuers."""

    def curves(self, inputs: Inputs, ratings: list[str]) -> pd.DataFrame:
        """The senior `spread` and its `par_spread` as a CDS, for each rating that has a curve."""
        wanted = pd.DataFrame(
            {"rating": pd.Series(ratings, dtype="str"), "notch": notches(ratings)}
        )
        wanted["letter"] = wanted["rating"].str.rstrip("+-").replace({"CC": "CCC", "C": "CCC"})
        rows = _at_tenors(inputs, wanted.merge(self.ratings))
        spread = self.fit.spreads(traits_of(rows, "seniority"))
        return rows.assign(spread=spread, par_spread=spread / ACT_360)

    def for_bonds(self) -> "pd.Series[float]":
        """By `bond_id`: the spread of its rating and seniority at its own maturity."""
        rows = self.bonds[self.bonds["letter"].isin(self.ratings["letter"])]
        return pd.Series(self.fit.spreads(traits_of(rows, "seniority")), rows["bond_id"])

    def five_year_spreads(self) -> pd.DataFrame:
        """`notch` and `spread_bp` of each rated senior issuer, moved along the curve to 5 years."""
        rows = self.bonds[(self.bonds["seniority"] == _SENIOR) & (self.bonds["letter"] != "")]
        own, five = (
            self.fit.spreads(traits_of(r, "seniority")) for r in (rows, rows.assign(years=5))
        )
        rows = rows.assign(spread_bp=1e4 * rows["spread"] * five / own).query("spread_bp > 0")
        return rows.groupby(["entity", "notch"], as_index=False)[["spread_bp"]].median()


def bond_spreads(inputs: Inputs) -> dict[str, BondSpreads]:
    """By currency, where some rating has enough issuers with quoted bonds."""
    return inputs.once("bond spreads", lambda: _fit_all(inputs))


def _fit_all(inputs: Inputs) -> dict[str, BondSpreads]:
    found = {}
    if not (inputs.has("bond_quotes") and inputs.has("ratings")):
        return {}
    for currency, bonds in bonds_by_currency(inputs, quoted_only=True).items():
        if currency not in inputs.curves.discount_names or bonds.rows.empty:
            continue
        years = years_between(inputs.as_of, bonds.to_worst(bonds.prices).end)
        rows = bonds.rows[["bond_id", *CURVE_KEY]].assign(years=years, spread=bonds.oas)
        usable = bonds.informs_curves & (bonds.rows["issuer_type"] != "government")
        rows = with_traits(inputs, rows[usable].dropna(subset="spread"))
        ratings = _with_enough_names(inputs, rows[rows["letter"] != ""], ["letter"])
        if len(ratings):
            found[currency] = BondSpreads(rows, _fit(rows, "seniority"), ratings)
    return found


def _fit(rows: pd.DataFrame, *groups: str) -> CrossSection:
    names = pd.factorize(rows["entity"])[0]
    return CrossSection.fit(traits_of(rows, *groups), rows["spread"].to_numpy(), names)


def _with_enough_names(inputs: Inputs, rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = rows[rows["seniority"] == _SENIOR].groupby(by, as_index=False)
    sizes = groups.agg(
        names=("entity", "nunique"), bonds=("entity", "size"), longest=("years", "max")
    )
    return sizes[sizes["names"] >= inputs.settings.proxy.least_names]


def _at_tenors(inputs: Inputs, curves: pd.DataFrame) -> pd.DataFrame:
    """A row for each curve at each standard maturity that its bonds reach, and at the first."""
    maturities = inputs.standard_maturity(_MONTHS)
    tenors = pd.DataFrame({"months": _MONTHS, "years": years_between(inputs.as_of, maturities)})
    rows = curves.merge(tenors.assign(tenor=[f"{m // 12}Y" for m in _MONTHS]), how="cross")
    reached = (rows["months"] / 12 <= _REACH * rows["longest"]) | (rows["months"] == _MONTHS[0])
    return pd.DataFrame(rows[reached]).assign(seniority=_SENIOR).reset_index(drop=True)


def analyse_spread_curves(inputs: Inputs) -> Results:
    """`spread_curves`, and the same ratings' rows of `rating_curves` under `bond_implied`."""
    if not (fitted := bond_spreads(inputs)):
        raise LeftOut(
            f"no rating has {inputs.settings.proxy.least_names} issuers with quoted senior bonds"
        )
    curves, as_cds = [], []
    for currency, each in fitted.items():
        letters = [rating for rating in NOTCHES if rating in set(each.ratings["letter"])]
        by_rating = each.curves(inputs, letters)
        as_cds.append(_as_rating_curves(inputs, currency, by_rating))
        curves += [part.assign(currency=currency) for part in (by_rating, _by_sector(inputs, each))]
    rows = pd.concat(curves, ignore_index=True)
    rows["spread_bp"] = 1e4 * rows["spread"]
    columns = ["currency", "rating", "sector", "tenor", "years", "spread_bp", "names", "bonds"]
    return Results({"spread_curves": rows[columns], "rating_curves": pd.concat(as_cds)})


def _by_sector(inputs: Inputs, fitted: BondSpreads) -> pd.DataFrame:
    bonds = fitted.bonds
    known = bonds[(bonds["letter"] != "") & (bonds["sector"] != "")]
    cells = _with_enough_names(inputs, known, ["letter", "sector"])
    rows = _at_tenors(inputs, cells.assign(rating=cells["letter"], notch=notches(cells["letter"])))
    if rows.empty:
        return rows
    groups = "seniority", "sector"
    return rows.assign(spread=_fit(bonds, *groups).spreads(traits_of(rows, *groups)))


def _as_rating_curves(inputs: Inputs, currency: str, curves: pd.DataFrame) -> pd.DataFrame:
    """Each rating's default curve, on which a CDS has that spread."""
    table = curves.pivot(index="months", columns="rating", values="par_spread")
    maturities = inputs.standard_maturity(table.index.to_numpy())
    recovery = np.full(table.shape[1], inputs.settings.cds.recovery_pct / 100)
    quotes = CdsQuotes(maturities, table.to_numpy(), recovery)
    model = bootstrap_hazard_curves(inputs.as_of, inputs.discount(currency), quotes).curves
    cell = (
        table.index.get_indexer(pd.Index(curves["months"])),
        table.columns.get_indexer(pd.Index(curves["rating"])),
    )
    survival = model.building_blocks(years_between(inputs.as_of, maturities)).survival
    return curves[["rating", "tenor", "years"]].assign(
        model="bond_implied",
        currency=currency,
        survival=survival[cell],
        spread_bp=1e4 * cds_legs(model, inputs.as_of, maturities).par_spread(recovery)[cell],
        market_bp=1e4 * curves["par_spread"],
        quotes=curves["bonds"],
        source="bond_quotes",
    )
