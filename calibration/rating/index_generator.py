"""`index_generator`: the price history of an issuer's step-up bonds, under Huge's §2.5.3."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.errors import HazardlineError
from ...data.findings import Finding
from ...models.market.bond_schedule import BondSchedule
from ...models.market.rating_scale import NOTCHES
from ...models.products.bond_analytics import riskless_values
from ...models.products.step_up import with_coupon
from ...models.rating.index_generator import PastPayments, fit_index_generator
from ..agency_ratings import with_notches
from ..curves import build_curves
from ..inputs import Inputs
from ..intensity.bonds import DayBonds, day_bonds
from ..intensity.step_up_terms import has_step_up
from ..parameter_rows import parameter_rows
from ..results import CURVE_KEY, Results

_NAME = "index_generator"
_LEAST_WEEKS = 12
_ENTRIES = {
    "downgrade": (0, 1),
    "upgrade": (1, 0),
    "default_above": (0, 2),
    "default_below": (1, 2),
}


def analyse_index_generators(inputs: Inputs) -> Results:
    """`parameters` for the first issuers of quoted bonds that step once and step back down."""
    terms, settings = inputs.table("bonds"), inputs.settings.rating
    terms = terms[terms["bond_id"].isin(inputs.table("bond_quotes")["bond_id"])]
    simple = terms["step_up_per"].ne("notch") & terms["step_down"].fillna(True).astype(bool)
    issuers = terms[has_step_up(terms) & simple].drop_duplicates("entity")
    tables, findings = [], []
    for issuer in issuers.head(settings.most_bond_histories).to_dict("records"):
        alike = simple & (terms["step_up_trigger"] == issuer["step_up_trigger"])
        own = (terms[CURVE_KEY] == [issuer[column] for column in CURVE_KEY]).all(axis=1)
        bonds = day_bonds(
            inputs, terms.loc[own & (alike | ~has_step_up(terms)), "bond_id"].to_list()
        )
        if (rows := _estimate(inputs, bonds, issuer["step_up_trigger"])) is not None:
            tables.append(rows)
            continue
        message = (
            f"{issuer['entity']} has no {_NAME}: that needs {_LEAST_WEEKS} weeks of prices of its "
            f"fixed-rate bonds, its ratings, rates, and rating_spreads of {settings.index_rating}."
        )
        findings.append(Finding("info", "no_estimate", issuer["entity"], message, model=_NAME))
    return Results(
        {"parameters": pd.concat(tables).assign(model=_NAME)} if tables else {}, findings
    )


def _estimate(inputs: Inputs, bonds: DayBonds, trigger: str) -> pd.DataFrame | None:
    """From each week's last day on which all is known, and the agencies agree on the state."""
    rows, days = bonds.rows.reset_index(drop=True), inputs.settings.intensity.history_days
    optional = rows["bond_id"].isin(inputs.table("bond_calls")["bond_id"])
    rows = rows[~optional & rows["margin"].isna() & ~rows["is_linked"] & ~rows["perpetual"]]
    if not rows["steps_up"].any():
        return None
    quotes = inputs.history("bond_quotes", days, {"bond_id": rows["bond_id"].to_list()})
    quotes = quotes.dropna(subset="clean_price").merge(rows[["bond_id"]].reset_index(names="row"))
    spreads = inputs.history(
        "rating_spreads", days, {"rating": [inputs.settings.rating.index_rating]}
    )
    index = spreads[spreads["tenor"].fillna("5Y") == "5Y"].groupby("date")["spread_bp"].mean() / 1e4
    ratings = with_notches(inputs.history("ratings", None, {"entity": [rows["entity"].iloc[0]]}))
    rates, currency = inputs.history("rates", days), rows["currency"].iloc[0]
    rates = rates[rates["currency"] == currency].assign(age_days=0)
    known = pd.Series(
        sorted({*quotes["date"]} & {*index.index} & {*rates["date"]}), dtype="datetime64[s]"
    )

    parts, dirty = [], np.empty(0)
    for day in known.groupby((pd.Timestamp(inputs.as_of) - known).dt.days // 7).max().sort_values():
        notches = (
            ratings[ratings["date"] <= day].drop_duplicates("key", keep="last")["notch"].dropna()
        )
        below = notches >= NOTCHES.index(trigger)
        try:
            curves = build_curves(day.date(), rates[rates["date"] == day], inputs.settings)
        except HazardlineError:
            continue
        if below.nunique() != 1 or currency not in curves.discount_names:
            continue
        discount, seen = (
            curves.curves[curves.discount_names[currency], currency],
            quotes[quotes["date"] == day],
        )
        at, state = seen["row"].to_numpy(), int(below.iloc[0])
        coupon = rows.loc[at, "first_coupon_pct"].to_numpy() / 100
        plain = with_coupon(
            BondSchedule.build(day.date(), bonds.to_maturity.bonds.take(at)), coupon
        )
        stepped = with_coupon(plain, coupon + rows.loc[at, "step_up_bp"].fillna(0).to_numpy() / 1e4)
        factors, steps = riskless_values(plain, discount), stepped.coupons - plain.coupons
        values = plain.payments * factors, steps * factors
        parts.append(
            (
                plain.owner + len(dirty),
                np.full(len(steps), state),
                index[day] * plain.years,
                *values,
            )
        )
        dirty = np.append(dirty, seen["clean_price"] / 100 + (stepped if state else plain).accrued)
        latest = pd.Series(len(dirty) - len(at) + np.arange(len(at)), seen["bond_id"])[
            stepped.bonds.coupon > coupon
        ]
    if len(parts) < _LEAST_WEEKS:
        return None

    payments = PastPayments(*map(np.concatenate, zip(*parts, strict=True)))
    recovery = inputs.settings.cds.recovery_pct / 100
    matrix = fit_index_generator(payments, dirty, recovery).intensities
    fair, straight = (
        each.prices(matrix[None], recovery)[0]
        for each in (payments, replace(payments, step=0 * payments.step))
    )
    entries = {name: (matrix[cell], "estimated") for name, cell in _ENTRIES.items()}
    entries["price_error"] = (100 * np.sqrt(np.mean((fair - dirty) ** 2)), "estimated")
    entries["recovery_pct"] = (100 * recovery, "assumed")
    provisions = {"step_value": (100 * (fair - straight)[latest.to_numpy()], "estimated")}
    return pd.concat(
        [parameter_rows(rows["entity"].iloc[:1], entries), parameter_rows(latest.index, provisions)]
    )
