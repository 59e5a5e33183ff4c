"""Bond analytics and the `cir` calibration beside QuantLib."""

import numpy as np
import QuantLib as ql

from benchmarks.bench_isda import MONTHS, TODAY, market, quantlib_seconds_per_name
from benchmarks.timing import Result, best_seconds
from hazardline.models.affine import fit_affine_intensity
from hazardline.models.intensity import CdsQuotes
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.dates import add_months
from hazardline.models.products import Bonds, BondSchedule, bond_yield, price_from_yield, z_spread
from tests import quantlib_oracle
from tests.intensity import quantlib_bonds

BONDS, NAMES = 3000, 125


def measure():
    yield bond_analytics()
    discount, spreads = market(NAMES)
    quotes = CdsQuotes(standard_maturity(TODAY, MONTHS), spreads, np.full(NAMES, 0.4))
    assert fit_affine_intensity(TODAY, discount, quotes).fitted.all()
    ours = best_seconds(lambda: fit_affine_intensity(TODAY, discount, quotes)) / NAMES
    peer = quantlib_seconds_per_name()
    yield Result(
        "cir calibration of 125 names, as a share of QuantLib's bootstrap time",
        ours / peer,
        1,
        f"{ours * 1e3:.3f} ms a name against {peer * 1e3:.2f} ms",
        at_most=True,
    )


def bond_analytics():
    """Each side starts from schedules that it has already built, and solves to 1e-10 or better."""
    rng, discount = np.random.default_rng(0), market(1)[0]
    maturities = np.datetime64(TODAY) + rng.integers(400, 30 * 365, BONDS).astype("timedelta64[D]")
    maturities = np.minimum(maturities, maturities.astype("M8[M]") + np.timedelta64(26, "D"))
    ages = maturities.astype("M8[Y]").astype(int) - (TODAY.year - 1970) + 2
    starts, coupons = add_months(maturities, -12 * ages), rng.uniform(0.01, 0.07, BONDS)
    schedule = BondSchedule.build(TODAY, Bonds.of(maturities, coupons, accrual_start=starts))
    prices = price_from_yield(schedule, rng.uniform(0.04, 0.07, BONDS))
    handle = quantlib_oracle.discount_handle(TODAY, discount)
    peers = [
        quantlib_bonds.fixed_bond(start, None, maturity, coupon, 2, "30/360")
        for start, maturity, coupon in zip(starts, maturities, coupons, strict=True)
    ]

    def ours():
        return bond_yield(schedule, prices), z_spread(schedule, prices, discount)

    def peer():
        return [
            (
                bond.bondYield(
                    quantlib_bonds.clean(price), counter, ql.Compounded, 2, ql.Date(), 1e-10
                ),
                quantlib_bonds.z_spread(bond, price, handle),
            )
            for (bond, counter), price in zip(peers, prices, strict=True)
        ]

    # QuantLib's yield counts to the day of payment, so only the spreads are alike.
    assert np.median(np.abs(ours()[1] - np.transpose(peer())[1])) < 1e-9
    mine, theirs = best_seconds(ours), best_seconds(peer, repeats=2)
    return Result(
        "Yields and Z-spreads of 3,000 bonds, times QuantLib's rate",
        theirs / mine,
        20,
        f"{mine * 1e3:.1f} ms against {theirs * 1e3:.0f} ms",
    )
