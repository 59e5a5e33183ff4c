"""The option-adjusted spreads of a fund's callable bonds, beside QuantLib's Hull-White tree."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench_scale import run
from benchmarks.timing import Result, best_seconds
from hazardline.models.market import DiscountCurve
from hazardline.models.market.dates import add_months, as_dates
from hazardline.models.products import Bonds, BondSchedule, Calls, OptionAdjustedBonds
from tests import quantlib_oracle
from tests.desk import MARKET, REAL_SETTINGS, Desk
from tests.intensity import quantlib_bonds

TODAY, VOL, SPEED, SAMPLE = date(2025, 10, 1), 0.008, 0.03, 40
FUND = MARKET / "eur-fund-2025-10-01"
KNOTS = np.array([1.0, 5, 10, 30])
CURVE = DiscountCurve(KNOTS, -KNOTS * np.array([0.019, 0.0225, 0.0253, 0.0285]))


def callables():
    """The real fund's 1,640, or as many of the same shape where its file is absent."""
    path = FUND / "universo.csv"
    if path.exists():
        rows = pd.read_csv(path, sep=";").dropna(subset="Next Call Date")
        calls, ends = (
            as_dates(pd.to_datetime(rows[name], dayfirst=True))
            for name in ("Next Call Date", "Maturity")
        )
        ends = np.where(np.isnat(ends), add_months(calls, 360), ends)
        return "the fund's", calls, ends, rows["Coupon"].to_numpy() / 100, rows["Price"] / 100
    rng = np.random.default_rng(0)
    calls = as_dates(TODAY) + rng.integers(270, 3650, 1640).astype("timedelta64[D]")
    ends = add_months(calls, rng.choice([3, 12, 60, 240], 1640, p=[0.79, 0.12, 0.05, 0.04]))
    return "made-up", calls, ends, rng.uniform(0.02, 0.05, 1640), rng.uniform(0.95, 1.03, 1640)


def measure():
    yield option_adjusted_spreads()
    if FUND.is_dir():
        with tempfile.TemporaryDirectory() as folder:
            desk = Desk(Path(folder) / "fund")
            desk.copy(*FUND.iterdir())
            desk.configure((REAL_SETTINGS / "eur-fund.toml").read_text("utf-8"))
            seconds, peak = run(desk)
        claim = "Peak memory of the fund's whole run, in GiB"
        yield Result(claim, peak, 2, f"{seconds:.0f} s with Prefect's start", at_most=True)


def option_adjusted_spreads():
    """Every bond keeps its coupon to maturity, so that each has a call to value, on any day."""
    source, first_calls, ends, coupons, prices = callables()
    prices, count = np.asarray(prices), len(ends)
    bonds = Bonds.of(ends, coupons, frequency=1, currency="XXX", settlement_days=0)
    calls = Calls(np.arange(count), first_calls, np.ones(count))

    def ours(fineness=1):
        schedule = BondSchedule.build(TODAY, bonds)
        prepared = OptionAdjustedBonds.build(schedule, calls, VOL, SPEED, fineness=fineness)
        return prepared.oas(prices, CURVE)

    sample = np.arange(count)[:: count // SAMPLE]
    handle, peers = quantlib_oracle.discount_handle(TODAY, CURVE), []
    for row in sample:
        days = add_months(first_calls[row], np.arange(1200))
        rights = [(each, 1.0, False) for each in days[days < ends[row] - np.timedelta64(7, "D")]]
        start = add_months(ends[row], -12 * (ends[row].item().year - 2020))
        peers.append(quantlib_bonds.callable_bond(start, ends[row], coupons[row], 1, rights, 0))

    def theirs(steps):
        return [
            quantlib_bonds.oas(peer, prices[row], handle, SPEED, VOL, steps)
            for peer, row in zip(peers, sample, strict=True)
        ]

    def error(spreads):
        return 1e4 * np.abs(spreads - exact).mean()

    exact = ours(4)[sample]
    mine, steps = best_seconds(ours) / count, 40
    peer = best_seconds(lambda: theirs(steps), repeats=1) / len(sample)
    return Result(
        f"The OAS of {source} {count:,} callables, times QuantLib's rate",
        peer / mine,
        30,
        f"{mine * 1e3:.2f} ms a bond against {peer * 1e3:.1f} ms at {steps} steps. Mean errors "
        f"of {error(ours()[sample]):.3f} and {error(theirs(steps)):.3f} bp",
    )
