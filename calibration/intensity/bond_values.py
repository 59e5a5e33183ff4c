"""The day's bonds under a model. Only a model of ratings gives a value to a step-up bond."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ...models.products.bond import RecoveryRule, bond_prices
from ...models.products.floating_coupons import project_coupons
from ...models.products.rating_claims import RatingModel
from ...models.products.step_up import step_up_prices, with_coupon
from ..inputs import Inputs
from ..results import Calibration
from .bonds import DayBonds
from .step_up_terms import provisions


def model_prices(inputs: Inputs, fit: Calibration, bonds: DayBonds, names: Ints) -> pd.DataFrame:
    """Each bond's clean `fair` price or NaN, and its `straight` price without any provision.

    A bond with calls, puts or a floor takes the model's spread to its worst date as its OAS.
    """
    settings, model = inputs.settings.intensity, fit.model
    ways = replace(bonds.ways, schedule=project_coupons(bonds.ways.schedule, model.discount))
    rule = fit.subjects["rule"].iloc[0] if "rule" in fit.subjects else settings.bond_recovery
    name, rows = names[ways.bond], bonds.rows.iloc[ways.bond]
    recovery = fit.subjects["recovery"].to_numpy()[name]
    terms = RecoveryRule(rule), settings.tax_pct / 100
    straight = bond_prices(model, ways.schedule, name, recovery, *terms)
    fair = np.where(rows["steps_up"] | rows["is_linked"] | rows["trades_flat"], np.nan, straight)
    if isinstance(model, RatingModel) and len(at := np.flatnonzero(rows["counting"].notna())):
        rows = rows.iloc[at]
        split = rows["counting"].to_numpy(dtype=np.intp) - model.notches[name[at]]
        schedule = with_coupon(ways.schedule.take(at), rows["first_coupon_pct"].to_numpy() / 100)
        prices = step_up_prices(
            model, schedule, provisions(rows, split), name[at], recovery[at], *terms
        )
        straight[at], fair[at] = prices.straight, prices.price
    fair, straight = fair[ways.lowest(fair)], straight[ways.lowest(straight)]
    if (has_option := bonds.options.has_option).any():
        spreads = bonds.spreads_to_worst(fair, model.discount)
        adjusted = np.where(has_option, bonds.options.prices(model.discount, spreads), fair)
        fair, straight = adjusted, straight + np.nan_to_num(adjusted - fair)
    return pd.DataFrame({"fair": fair, "straight": straight})
