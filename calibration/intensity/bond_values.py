"""The day's bonds under a model. Only a model of ratings gives a value to a step-up bond."""

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ...models.products.bond import RecoveryRule, bond_prices
from ...models.products.rating_claims import RatingModel
from ...models.products.step_up import step_up_prices, with_coupon
from ..inputs import Inputs
from ..results import Calibration
from .bonds import DayBonds
from .step_up_terms import provisions


def model_prices(inputs: Inputs, fit: Calibration, bonds: DayBonds, names: Ints) -> pd.DataFrame:
    """Each bond's clean `fair` price or NaN, and its `straight` price without any provision.

    The issuer ends the bond on the date that costs it least, as seen today.
    """
    settings, ways, model = inputs.settings.intensity, bonds.ways, fit.model
    rule = fit.subjects["rule"].iloc[0] if "rule" in fit.subjects else settings.bond_recovery
    name, rows = names[ways.bond], bonds.rows.iloc[ways.bond]
    recovery = fit.subjects["recovery"].to_numpy()[name]
    terms = RecoveryRule(rule), settings.tax_pct / 100
    straight = bond_prices(model, ways.schedule, name, recovery, *terms)
    fair = np.where(rows["steps_up"], np.nan, straight)
    if isinstance(model, RatingModel) and len(at := np.flatnonzero(rows["counting"].notna())):
        rows = rows.iloc[at]
        split = rows["counting"].to_numpy(dtype=np.intp) - model.notches[name[at]]
        schedule = with_coupon(ways.schedule.take(at), rows["first_coupon_pct"].to_numpy() / 100)
        prices = step_up_prices(
            model, schedule, provisions(rows, split), name[at], recovery[at], *terms
        )
        straight[at], fair[at] = prices.straight, prices.price
    return pd.DataFrame(
        {"fair": fair[ways.lowest(fair)], "straight": straight[ways.lowest(straight)]}
    )
