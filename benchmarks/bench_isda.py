"""The ISDA bootstrap beside QuantLib's."""

from datetime import date

import numpy as np

from benchmarks.timing import Result, best_seconds
from hazardline.models.intensity.isda import CdsQuotes, QuoteFit, bootstrap_hazard_curves
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.curve_bootstrap import bootstrap_discount_curve
from hazardline.models.market.dates import Tenor
from hazardline.models.market.rate_instruments import Instrument, RateQuote
from tests import quantlib_oracle

TODAY = date(2024, 12, 13)
MONTHS = np.array([12, 24, 36, 60, 84, 120])
NAMES, PEER_NAMES = 10_000, 300


def market(names):
    """An OIS curve, and par spreads shaped (tenors, names)."""
    rates = {1: 4.2, 2: 4.0, 3: 3.95, 5: 3.9, 7: 3.88, 10: 3.9, 20: 3.95, 30: 3.75}
    quotes = [RateQuote(Instrument.OIS, Tenor(12 * y), r / 100) for y, r in rates.items()]
    level = np.random.default_rng(0).lognormal(np.log(0.008), 0.7, names)
    shape = np.array([0.4, 0.55, 0.7, 1.0, 1.15, 1.25])
    return bootstrap_discount_curve(TODAY, quotes), shape[:, None] * level


def quantlib_seconds_per_name():
    discount, spreads = market(PEER_NAMES)
    handle = quantlib_oracle.discount_handle(TODAY, discount)

    def peer():
        for column in spreads.T:
            quantlib_oracle.bootstrap(TODAY, handle, MONTHS, column, 0.4)

    return best_seconds(peer) / PEER_NAMES


def measure():
    discount, spreads = market(NAMES)
    quotes = CdsQuotes(standard_maturity(TODAY, MONTHS), spreads, np.full(NAMES, 0.4))
    assert (bootstrap_hazard_curves(TODAY, discount, quotes).outcomes == QuoteFit.FITTED).all()
    ours = best_seconds(lambda: bootstrap_hazard_curves(TODAY, discount, quotes)) / NAMES
    peer = quantlib_seconds_per_name()
    yield Result(
        "ISDA bootstrap of 10,000 names, times QuantLib's rate",
        peer / ours,
        30,
        f"{ours * 1e3:.4f} ms a name against {peer * 1e3:.2f} ms",
    )
