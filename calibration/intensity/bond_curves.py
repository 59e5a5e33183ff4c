"""`bond_implied` and `jarrow_turnbull` in the daily run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.building_blocks import SingleNameModel
from ...models.intensity.bond_implied import KNOTS, fit_bond_curves
from ...models.intensity.default_tree import DefaultTree, jarrow_turnbull
from ...models.intensity.hazard_curves import HazardCurves
from ...models.products.bond import RecoveryRule, bond_prices
from ...models.products.bond_analytics import z_spread
from ..agency_ratings import entity_ratings
from ..inputs import Inputs
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .bond_terms import bond_findings
from .bonds import day_bonds, quoted_issuers
from .step_up_terms import has_step_up

_HAZARDS = [f"hazard_pct to {knot:g}Y" for knot in KNOTS]
_QUARTERS = np.arange(1, 4 * KNOTS[-2] + 2) / 4
"""To one period past the last change of hazard rate, since a tree repeats its last."""


def corporate_issuers(inputs: Inputs) -> pd.DataFrame:
    """The companies with quoted bonds. A step-up's or a linker's price holds more than a curve."""
    corporate = inputs.table("bonds").query("issuer_type != 'government'")
    quoted = corporate["bond_id"].isin(inputs.table("bond_quotes")["bond_id"])
    in_default = corporate["entity"].isin(entity_ratings(inputs).query("rating == 'D'")["entity"])
    linked = corporate["coupon_type"] == "index_linked"
    corporate = corporate[quoted & ~(has_step_up(corporate) | linked | in_default)]
    return quoted_issuers(inputs).merge(corporate[CURVE_KEY].drop_duplicates())


def calibrate_bond_implied(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Under the settings' rule of recovery."""
    rule = RecoveryRule(inputs.settings.intensity.bond_recovery)
    return _calibrate(inputs, names, rule, lambda curves, _: curves)


def calibrate_jarrow_turnbull(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """The tree on the risky zero rates that the bonds imply under recovery of treasury."""
    return _calibrate(inputs, names, RecoveryRule.TREASURY, _tree)


def rebuild_bond_implied(
    inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
) -> HazardCurves:
    """The curves from their published hazard rates."""
    hazards = published(parameters, subjects)[_HAZARDS].to_numpy().T / 100
    return HazardCurves(inputs.discount(subjects["currency"].iloc[0]), KNOTS, hazards)


def rebuild_jarrow_turnbull(
    inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
) -> DefaultTree:
    """The tree from its published hazard rates."""
    curves = rebuild_bond_implied(inputs, subjects, parameters)
    return _tree(curves, subjects["recovery"].to_numpy())


def _tree(curves: HazardCurves, recovery: Floats) -> DefaultTree:
    log_alive = curves.log_survival(_QUARTERS)
    spreads = -np.log(recovery + (1 - recovery) * np.exp(log_alive)) / _QUARTERS[:, None]
    rates = curves.discount.zero_rate(_QUARTERS)[:, None] + spreads
    tree = jarrow_turnbull(curves.discount, _QUARTERS, rates, recovery)
    # Where default is all but certain, a zero-coupon price no longer holds the survival's digits.
    direct = -np.expm1(np.diff(log_alive, axis=0, prepend=0))
    return replace(tree, probabilities=np.where(log_alive[-1] < -12, direct, tree.probabilities))


def _calibrate(
    inputs: Inputs,
    names: pd.DataFrame,
    rule: RecoveryRule,
    build: Callable[[HazardCurves, Floats], SingleNameModel],
) -> Calibration:
    discount = inputs.discount(names["currency"].iloc[0])
    tax = inputs.settings.intensity.tax_pct / 100
    issuers = names[[*CURVE_KEY, "subject", "recovery"]].reset_index(names="name")
    bonds = day_bonds(inputs, inputs.table("bonds").merge(issuers)["bond_id"].to_list())
    bullets, bullet_prices = bonds.as_bullets()
    rows = bonds.rows.merge(issuers, on=CURVE_KEY, how="left").assign(price=bullet_prices)
    rows = rows[bonds.informs_curves].dropna(subset="price")
    schedule = bullets.take(rows.index.to_numpy())
    prices, recovery = rows["price"].to_numpy(), names["recovery"].to_numpy()
    fit = fit_bond_curves(schedule, prices, rows["name"].to_numpy(), discount, recovery, rule, tax)
    fitted = np.isfinite(fit.curves.hazards[0])
    rows = rows.assign(
        last_day=rows["end"].mask(rows["perpetual"], schedule.end),
        end=schedule.end,
        market_bp=1e4 * z_spread(schedule, prices, discount),
    )
    problem = (
        "it is left out of its issuer's curve, because at {price:.1%} of face it costs no more "
        "than a recovery of {recovery:.0%}. Check the price, or state a lower recovery."
    )
    findings = bond_findings(rows[fit.below_recovery], "warning", "below_recovery", problem)
    usable = np.isin(names.index, rows.loc[~fit.below_recovery, "name"])
    causes = np.select(
        [~usable, fit.above_riskless],
        [
            "none of its bonds has a usable price above recovery",
            "its bonds yield no more than the riskless curve. If it is a government, set their "
            'issuer_type to "government"',
        ],
        "the fit to its bonds did not converge. Check their prices and its recovery",
    )
    failures = [
        Finding("error", "fit_failed", subject, f"{subject} has no curve from bonds: {cause}.")
        for subject, cause in zip(names["subject"][~fitted], causes[~fitted], strict=True)
    ]
    if not fitted.any():
        return Calibration(None, names.iloc[:0], Results(findings=findings), failures)

    model = build(replace(fit.curves, hazards=fit.curves.hazards[:, fitted]), recovery[fitted])
    kept = np.flatnonzero(fitted[rows["name"]] & ~fit.below_recovery)
    rows, schedule = rows.assign(outlier=fit.outliers).iloc[kept], schedule.take(kept)
    column = (np.cumsum(fitted) - 1)[rows["name"]]
    fair = bond_prices(model, schedule, column, rows["recovery"].to_numpy(), rule, tax)
    rows["model_bp"] = 1e4 * z_spread(schedule, fair, discount)
    problem = (
        "its spread of {market_bp:,.0f} bp is far from the {model_bp:,.0f} bp of its issuer's "
        "curve, and has little weight in it. Check its price and terms."
    )
    # The tree's rule of recovery misses long bonds whose prices are sound.
    if isinstance(model, HazardCurves):
        findings += bond_findings(rows[rows["outlier"]], "warning", "bond_off_curve", problem)
    fits = rows[["subject", "market_bp", "model_bp", "quote_date"]].assign(
        instrument="bond " + rows["bond_id"],
        error_bp=rows["model_bp"] - rows["market_bp"],
        maturity=rows["end"],
    )
    subjects = names[fitted].assign(
        last_quote=rows.groupby("name")["last_day"].max(), rule=rule.value
    )
    parameters = _parameters(inputs, subjects, fit.curves.hazards[:, fitted])
    return Calibration(
        model, subjects, Results({"fits": fits, "parameters": parameters}, findings), failures
    )


def _parameters(inputs: Inputs, subjects: pd.DataFrame, hazards: Floats) -> pd.DataFrame:
    """Past an issuer's longest bond, the hazard rate is only carried on."""
    reach = (subjects["last_quote"] - pd.Timestamp(inputs.as_of)).dt.days.to_numpy() / 365
    values: dict[str, tuple[Any, Any]] = {
        name: (100 * row, np.where(start < reach, "fitted", "assumed"))
        for name, row, start in zip(_HAZARDS, hazards, [0, *KNOTS[:-1]], strict=True)
    }
    values["recovery_pct"] = (100 * subjects["recovery"].to_numpy(), "assumed")
    values["tax_pct"] = (inputs.settings.intensity.tax_pct, "assumed")
    return parameter_rows(subjects["subject"], values)
