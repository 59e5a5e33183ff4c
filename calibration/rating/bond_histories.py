"""The quasi-maximum-likelihood estimate for the bonds that have a history of prices."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.dates import as_dates, years_between
from ...models.rating import RateEstimate, RatingError, estimate_from_prices
from ...models.rating.bond_history import LEAST_PRICES
from ..inputs import Inputs
from ..intensity.bonds import day_bonds
from ..results import Results

_NAME = "bond_qml"


def analyse_bond_histories(inputs: Inputs) -> Results:
    """`parameters` with standard errors, for straight bonds with no calls: the held ones first."""
    past = inputs.history("bond_quotes", inputs.settings.intensity.history_days)
    past = past.dropna(subset="clean_price")
    counts = past["bond_id"].value_counts()
    long = counts.index[counts >= LEAST_PRICES].difference(
        pd.Index(inputs.table("bond_calls")["bond_id"])
    )
    if long.empty:
        return Results()
    bonds = day_bonds(inputs, long.to_list())
    rows = bonds.rows[bonds.informs_curves].query("not changes and issuer_type != 'government'")
    held = inputs.table("positions").groupby("bond_id")["notional"].sum()
    rows = rows.assign(held=rows["bond_id"].map(held)).sort_values(
        "held", ascending=False, kind="stable"
    )
    tables, findings = [], []
    for row, bond in rows["bond_id"].head(inputs.settings.rating.most_bond_histories).items():
        try:
            terms = bonds.to_maturity.bonds.take(np.array([row]))
            found = _estimate(terms, past[past["bond_id"] == bond])
        except RatingError as error:
            message = f"{bond} has no estimate from its price history: {error}."
            findings.append(Finding("info", "no_estimate", bond, message, model=_NAME))
            continue
        units = np.array([100, 1, 100])
        table = {
            "name": ["mean_pct", "speed", "vol_pct", "adjusted_rate_pct"],
            "value": [*units * [found.mean, found.speed, found.vol], 100 * found.states[-1]],
            "standard_error": [*units * found.standard_errors, np.nan],
        }
        tables.append(pd.DataFrame(table).assign(subject=bond, model=_NAME, source="estimated"))
    return Results({"parameters": pd.concat(tables)} if tables else {}, findings)


def _estimate(bond: Bonds, quotes: pd.DataFrame) -> RateEstimate:
    """Interest accrues evenly between payments, so that a day count's kinks are not moves."""
    first = quotes["date"].min().date()
    schedule = BondSchedule.build(first, bond)
    years, paid = years_between(first, as_dates(quotes["date"])), schedule.years
    earned = np.interp(years, [0, *paid], [schedule.accrued[0], *np.cumsum(schedule.coupons)])
    accrued = earned - (paid <= years[:, None]) @ schedule.coupons
    dirty = quotes["clean_price"].to_numpy() / 100 + accrued
    return estimate_from_prices(years, dirty, paid, schedule.payments)
