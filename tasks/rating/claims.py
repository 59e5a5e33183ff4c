"""Downgrade puts, and the `step_up_values` table."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.outputs.rating import STEP_UP_VALUES
from ...models.arrays import Bools, Ints
from ...models.market.dates import as_dates, years_between
from ...models.market.rating_scale import NOTCHES, WITHDRAWN, notches
from ...models.products.downgrade_put import downgrade_put
from ...models.products.rating_claims import RatingModel
from ..family import CURVE_KEY, Calibration, Results
from ..intensity.bond_values import model_prices
from ..intensity.bonds import bond_findings, day_bonds
from ..intensity.step_up_terms import has_step_up
from ..market import Market

RATING_MODELS = ("jlt", "rating_generator", "lando", "rating_cir", "threshold")
_COARSE = (
    "its trigger falls inside one state of the matrix, so a move within that letter is not seen. "
    "A matrix by notch gives a truer value."
)


def price_downgrade_puts(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """The premium is taken as paid up front, so it is no part of the value."""
    withdrawn = positions["trigger_rating"] == WITHDRAWN
    problem = f"NR cannot be a trigger_rating. The choices are {', '.join(NOTCHES)}."
    findings = [
        Finding("error", "unknown_trigger", each, f"{each}: {problem}")
        for each in positions.loc[withdrawn, "position_id"]
    ]
    puts = positions[~withdrawn]
    if puts.empty:
        return Results(findings=findings)
    years = years_between(market.as_of, as_dates(puts["maturity"]))
    values = downgrade_put(fit.model, years, puts["trigger_rating"], puts["name"].to_numpy())
    findings += [
        Finding("warning", "trigger_inside_state", each, f"{each}: {_COARSE}")
        for each in puts.loc[_inside(fit.model, notches(puts["trigger_rating"])), "position_id"]
    ]
    return Results(
        {"valuations": puts[["position_id"]].assign(pv=puts["amount"] * values)}, findings
    )


def analyse_step_ups(market: Market) -> Results:
    """Every live step-up bond, held or not, under every rating model that has its issuer."""
    terms = market.table("bonds")
    terms = terms[has_step_up(terms) & (terms["maturity"] > pd.Timestamp(market.as_of))]
    if terms.empty:
        return Results()
    every, tables = day_bonds(market, terms["bond_id"].to_list()), []
    for name in RATING_MODELS:
        for fit in market.calibrations(name):
            curves = fit.subjects.reindex(columns=[*CURVE_KEY, "valid_to"]).reset_index(
                names="name"
            )
            rows = every.rows.merge(curves.astype({"valid_to": "datetime64[s]"}), on=CURVE_KEY)
            rows = rows[rows["counting"].notna() & ~(rows["maturity"] > rows["valid_to"])]
            if rows.empty:
                continue
            same = len(rows) == len(every.rows)
            bonds = every if same else day_bonds(market, rows["bond_id"].to_list())
            names = bonds.rows["bond_id"].map(rows.set_index("bond_id")["name"]).to_numpy()
            rows = bonds.rows.join(100 * model_prices(market, fit, bonds, names))
            split = rows["counting"].to_numpy(dtype=np.intp) - fit.model.notches[names]
            coarse = _inside(fit.model, notches(rows["step_up_trigger"]) - split)
            tables.append(rows.assign(model=name, coarse=coarse))
    valued = {bond for rows in tables for bond in rows["bond_id"]}
    left = every.rows[~every.rows["bond_id"].isin(valued)]
    problem = (
        "its step-up has no model value. That needs a rating of {entity} that counts for it, a "
        "transition matrix, spreads, and a run with jlt or rating_cir."
    )
    quoted = left["price"].notna() | ~left["bond_id"].isin(market.table("positions")["bond_id"])
    findings = bond_findings(left[quoted], "warning", "step_up_not_valued", problem)
    findings += bond_findings(left[~quoted], "error", "step_up_not_valued", problem)
    unseen = every.rows["price"].isna() & ~every.rows["bond_id"].isin(
        market.table("positions")["bond_id"]
    )
    doubted = every.rows[unseen & (every.rows["doubt"] != "")]
    findings += bond_findings(doubted, "warning", "step_up", "it steps up.{doubt}")
    if not tables:
        return Results(findings=findings)
    rows = pd.concat(tables, ignore_index=True)
    doubted = rows[rows["coarse"]].drop_duplicates("bond_id")
    findings += bond_findings(doubted, "warning", "trigger_inside_state", _COARSE)
    rows = rows.assign(
        terms=_in_words(rows),
        rating=np.array(NOTCHES)[rows["counting"].astype(int)],
        coupon_pct=rows["first_coupon_pct"],
        straight_price=rows["straight"],
        provision=rows["fair"] - rows["straight"],
        model_price=rows["fair"],
        market_price=100 * rows["price"],
    )
    return Results({"step_up_values": rows[STEP_UP_VALUES.names]}, findings)


def _inside(model: RatingModel, triggers: Ints) -> Bools:
    """Whether the notch above each trigger is in the same state."""
    states = model.scale.find(NOTCHES)
    at = np.clip(triggers, 1, len(NOTCHES) - 1)
    return np.asarray((states[at] == states[at - 1]) & (states[at] >= 0))


def _in_words(rows: pd.DataFrame) -> "pd.Series[str]":
    whose = rows["step_up_agencies"].map({"either": "either agency", "both": "both agencies"})
    return (
        rows["step_up_bp"].map("{:g} bp".format)
        + rows["step_up_per"].map({"once": " at ", "notch": " a notch from "})
        + rows["step_up_trigger"]
        + ", "
        + whose.astype("str").fillna(rows["step_up_agency"]).fillna("one agency")
        + np.where(rows["step_down"].astype(bool), ", steps down", ", for good")
    )
