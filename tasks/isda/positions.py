"""CDS positions under any single-name model."""

import numpy as np
import pandas as pd

from ...models.market.dates import as_dates
from ...models.products.cds import CdsLegs, cds_legs
from ..family import Calibration, Results
from ..market import Market


def position_legs(market: Market, fit: Calibration, positions: pd.DataFrame) -> CdsLegs:
    """The legs of a standard CDS on each position's name, to its maturity."""
    maturities, rows = np.unique(as_dates(positions["maturity"]), return_inverse=True)
    return cds_legs(fit.model, market.as_of, maturities).pick(rows, positions["name"].to_numpy())


def price_cds(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """At the recovery that goes with the name's curve."""
    legs = position_legs(market, fit, positions)
    recovery = fit.subjects["recovery"].to_numpy()[positions["name"]]
    coupon, amount = positions["coupon_bp"].to_numpy() / 1e4, positions["amount"].to_numpy()
    values = positions[["position_id"]].assign(
        pv=amount * legs.value(coupon, recovery),
        accrued=-amount * coupon * legs.accrual,
        par_spread_bp=1e4 * legs.par_spread(recovery),
        upfront_pct=100 * legs.upfront(coupon, recovery),
    )
    return Results({"valuations": values})
