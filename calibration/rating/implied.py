"""What the market implies, given the rating curves: each name's rating, and its recovery."""

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...data.inputs import SENIORITIES
from ...data.outputs.rating import IMPLIED_RATINGS
from ...models.market.dates import as_dates
from ...models.products.cds import cds_legs
from ...models.rating import implied_recoveries
from ..inputs import Inputs
from ..intensity.bonds import day_bonds
from ..results import CURVE_KEY, Calibration, Results
from .migration import rated_entities
from .spreads import name_spreads, nearest_five_years

_SPAN_YEARS = np.array([5, 10])


def analyse_implied(inputs: Inputs) -> Results:
    """`implied_ratings` and `implied_recoveries`, in each currency where jlt ran."""
    if not (fits := inputs.calibrations("jlt")):
        return Results()
    spreads = nearest_five_years(name_spreads(inputs, from_bonds=True))
    spreads = spreads[spreads["seniority"] == SENIORITIES[0]]
    ratings = pd.concat([_ratings(inputs, fit, spreads) for fit in fits])
    recoveries = pd.concat([_recoveries(inputs, fit) for fit in fits])
    findings = []
    if len(recoveries):
        odd = recoveries.loc[~recoveries["recovery_pct"].between(0, 100), "entity"].unique()
        message = (
            f"No recovery from 0 to 100% explains the bonds of {count(len(odd), 'issuer')} on "
            f"their ratings' curves: {some(odd)}. Their bonds trade apart from their rating."
        )
        findings = [Finding("info", "recovery_out_of_range", "jlt", message)] if len(odd) else []
    return Results({"implied_ratings": ratings, "implied_recoveries": recoveries}, findings)


def _ratings(inputs: Inputs, fit: Calibration, spreads: pd.DataFrame) -> pd.DataFrame:
    chain = fit.model.chain
    rows = spreads[spreads["currency"] == fit.subjects["currency"].iloc[0]]
    if rows.empty:
        return pd.DataFrame()
    rows = rows.merge(rated_entities(inputs, chain.scale), how="left", on="entity")
    maturities, at = np.unique(as_dates(rows["maturity"]), return_inverse=True)
    loss = 100 * (100 - rows["recovery_pct"].to_numpy())
    curves = cds_legs(chain, inputs.as_of, maturities).par_spread(0.0)[at] * loss[:, None]
    nearest = np.abs(np.log(curves / rows[["spread_bp"]].to_numpy())).argmin(axis=1)
    state = rows["state"].where(rows["state"].between(0, len(chain.scale) - 1))
    own = curves[np.arange(len(rows)), state.fillna(0).astype(int)]
    rows = rows.assign(
        implied_rating=np.array(chain.scale.ratings)[nearest],
        rating_spread_bp=np.where(state.notna(), own, np.nan),
        steps=(nearest - state).astype("Int64"),
    )
    return pd.DataFrame(rows[IMPLIED_RATINGS.names])


def _recoveries(inputs: Inputs, fit: Calibration) -> pd.DataFrame:
    """From bonds less their options, to their worst dates, in spans that end at 5 and 10 years."""
    names = fit.subjects[[*CURVE_KEY, "rating"]].reset_index(names="name")
    ours = inputs.table("bonds").merge(names)["bond_id"]
    ours = ours[ours.isin(inputs.table("bond_quotes")["bond_id"])]
    if ours.empty:
        return pd.DataFrame()
    bonds = day_bonds(inputs, ours.to_list())
    rows = bonds.rows.merge(names, how="left", on=CURVE_KEY)
    if rows.empty:
        return pd.DataFrame()
    bullets, prices = bonds.as_bullets()
    rows = rows[bonds.informs_curves & (prices > 0)]
    if rows.empty:
        return pd.DataFrame()
    schedule = bullets.take(rows.index.to_numpy())
    span, name = (
        np.searchsorted(_SPAN_YEARS, schedule.years[schedule.last]),
        rows["name"].to_numpy(),
    )
    found = implied_recoveries(fit.model, schedule, prices[rows.index], name, span)
    rows = rows.assign(span=span, end=schedule.end, recovery=100 * found[name, span])
    table = rows.groupby([*CURVE_KEY, "rating", "span"]).agg(
        maturity=("end", "max"), recovery_pct=("recovery", "first"), bonds=("end", "size")
    )
    return table.reset_index().drop(columns="span")
