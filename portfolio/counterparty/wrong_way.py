"""A netting set of CDS, or of options on them, under Chen and Filipović's model."""

from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firms
from ...calibration.pools.chen_filipovic import with_further_terms
from ...models.counterparty.wrong_way import Dependence, adjustments, option_adjustments
from ...models.intensity.hazard_curves import HazardCurves
from ...models.pools import ChenFilipovic


def value_cds_set(firms: Firms, held: pd.DataFrame, widening: float = 0.0) -> dict[str, Any] | None:
    """None unless all are plain protection with no trigger, between firms that have curves.

    Nothing is settled on a party's default, so the set is the sum of its positions. `widening` is
    added to the counterparty's hazard rates.
    """
    other = firms.curve(held["counterparty"].iloc[0])
    if (
        other is None
        or not all(each and each.protection for each in held["promise"])
        or held["trigger_rating"].notna().any()
    ):
        return None
    settings = firms.inputs.settings.counterparty
    tied = Dependence(settings.common_factor_pct / 100, settings.joint_default_pct / 100)
    tied = with_further_terms(firms.inputs, firms.currency, tied)
    untied = Dependence(own=tied.own * max(1 - tied.common - tied.joint, 0), theta=tied.theta)
    sensitivity = firms.inputs.settings.chen_filipovic.recovery_sensitivity
    parts, apart = np.zeros(2), 0.0
    for row in held.to_dict("records"):
        if (name := firms.curve(row["entity"], row["seniority"])) is None:
            return None
        years = row["promise"].protection[0]
        knots = np.union1d(np.union1d(name[0].knots, other[0].knots), np.arange(1.0, years))
        knots = np.append(knots[knots < years - 1e-6], years)
        each = [name[0], other[0]]
        if firms.desk.rating:
            each.append(firms.rating_curve(firms.desk.state, knots))
        hazards = [curve.hazards[np.searchsorted(curve.knots[:-1], knots)] for curve in each]
        hazards[1] = hazards[1] + widening
        curves = HazardCurves(name[0].discount, knots, np.hstack(hazards))
        parts += _parts(tied.model(curves), row, sensitivity)
        apart += sum(_parts(untied.model(curves), row, 0.0))
    annuity = held["notional"] @ [each.annuity for each in held["promise"]]
    return {
        "spread_bp": -1e4 * parts.sum() / (annuity or np.nan),
        "adjustment": parts.sum(),
        "counterparty_part": parts[0],
        "own_part": parts[1],
        "wrong_way_cost": apart - parts.sum(),
        "settlement": "stop",
    }


def _parts(model: ChenFilipovic, row: dict[Any, Any], sensitivity: float) -> tuple[float, float]:
    years, coupon, recovery = row["promise"].protection
    if row["promise"].option is None:
        return adjustments(model, years, coupon, recovery, row["amount"], sensitivity)
    terms = row["amount"], row["promise"].option, sensitivity
    return option_adjustments(model, years, coupon, recovery, *terms)
