"""The `step_up_values` table."""

import numpy as np
import pandas as pd

from ...data.outputs.rating import STEP_UP_VALUES
from ...models.arrays import Bools, Ints
from ...models.market.rating_scale import NOTCHES, notches
from ...models.products.rating_claims import RatingModel
from ..inputs import Inputs
from ..intensity.bond_terms import bond_findings
from ..intensity.bond_values import model_prices
from ..intensity.bonds import day_bonds
from ..intensity.step_up_terms import has_step_up
from ..results import CURVE_KEY, Results

RATING_MODELS = ("jlt", "rating_generator", "lando", "rating_cir", "threshold")
COARSE_TRIGGER = (
    "its trigger falls inside one state of the matrix, so a move within that letter is not seen. "
    "A matrix by notch gives a truer value."
)


def analyse_step_ups(inputs: Inputs) -> Results:
    """Every live step-up bond, held or not, under every rating model that has its issuer."""
    terms = inputs.table("bonds")
    terms = terms[has_step_up(terms) & (terms["maturity"] > pd.Timestamp(inputs.as_of))]
    if terms.empty:
        return Results()
    every, tables = day_bonds(inputs, terms["bond_id"].to_list()), []
    for name in RATING_MODELS:
        for fit in inputs.calibrations(name):
            curves = fit.subjects.reindex(columns=[*CURVE_KEY, "valid_to"]).reset_index(
                names="name"
            )
            rows = every.rows.merge(curves.astype({"valid_to": "datetime64[s]"}), on=CURVE_KEY)
            rows = rows[rows["counting"].notna() & ~(rows["maturity"] > rows["valid_to"])]
            if rows.empty:
                continue
            same = len(rows) == len(every.rows)
            bonds = every if same else day_bonds(inputs, rows["bond_id"].to_list())
            names = bonds.rows["bond_id"].map(rows.set_index("bond_id")["name"]).to_numpy()
            rows = bonds.rows.join(100 * model_prices(inputs, fit, bonds, names))
            split = rows["counting"].to_numpy(dtype=np.intp) - fit.model.notches[names]
            coarse = is_inside_state(fit.model, notches(rows["step_up_trigger"]) - split)
            tables.append(rows.assign(model=name, coarse=coarse))
    valued = {bond for rows in tables for bond in rows["bond_id"]}
    left = every.rows[~every.rows["bond_id"].isin(valued)]
    problem = (
        "its step-up has no model value. That needs a rating of {entity} that counts for it, a "
        "transition matrix, spreads, and a run with jlt or rating_cir."
    )
    quoted = left["price"].notna() | ~left["bond_id"].isin(inputs.table("positions")["bond_id"])
    findings = bond_findings(left[quoted], "warning", "step_up_not_valued", problem)
    findings += bond_findings(left[~quoted], "error", "step_up_not_valued", problem)
    unseen = every.rows["price"].isna() & ~every.rows["bond_id"].isin(
        inputs.table("positions")["bond_id"]
    )
    doubted = every.rows[unseen & (every.rows["doubt"] != "")]
    findings += bond_findings(doubted, "warning", "step_up", "it steps up.{doubt}")
    if not tables:
        return Results(findings=findings)
    rows = pd.concat(tables, ignore_index=True)
    doubted = rows[rows["coarse"]].drop_duplicates("bond_id")
    findings += bond_findings(doubted, "warning", "trigger_inside_state", COARSE_TRIGGER)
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


def is_inside_state(model: RatingModel, triggers: Ints) -> Bools:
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
