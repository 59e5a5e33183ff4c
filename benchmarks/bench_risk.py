"""Bucketed CS01 beside QuantLib's bump and rebuild, and a tranche's deltas beside its price."""

import numpy as np

from benchmarks.bench_isda import MONTHS, TODAY, market
from benchmarks.timing import Result, best_seconds
from hazardline.models.intensity.isda import CdsQuotes, bootstrap_hazard_curves
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.pools.base_correlation import BaseCorrelations
from hazardline.models.pools.gaussian_copula import GaussianCopula
from hazardline.models.products.cds import cds_legs
from hazardline.models.products.pool import Pool
from hazardline.models.products.pool_swaps import tranche_legs
from hazardline.models.risk.pool_risk import tranche_risk
from hazardline.models.risk.quote_jacobian import FittedQuotes, QuoteJacobian
from hazardline.models.risk.rate_jacobian import STEP, RateJacobian
from tests import quantlib_oracle

NAMES, EACH, PEER_NAMES, COUPON = 1000, 10, 20, 0.01
ENDS = standard_maturity(TODAY, MONTHS)
MATURITIES = standard_maturity(TODAY, 6 * np.arange(1, 21))
ROWS = np.random.default_rng(1).integers(len(MATURITIES), size=NAMES * EACH)


def fitted(discount, spreads):
    """The curves, and their Jacobian in the CDS quotes and recovery."""
    count = spreads.shape[1]
    recovery, names = np.full(count, 0.4), np.repeat(np.arange(count), len(ENDS))
    curves = bootstrap_hazard_curves(TODAY, discount, CdsQuotes(ENDS, spreads, recovery)).curves
    quotes = FittedQuotes(names, np.tile(ENDS, count), 0 * names, 0.0 * names)
    return QuoteJacobian.of(
        TODAY, curves, recovery, quotes, RateJacobian(discount, np.empty((0, 1)))
    )


def our_cs01(discount, spreads):
    """From the quotes to each position's value and its CS01 by tenor."""
    jacobian, names = fitted(discount, spreads), np.repeat(np.arange(NAMES), EACH)
    models = [jacobian.curves, *(curves for curves, _ in jacobian.moved())][: 1 + len(ENDS)]
    values = np.array(
        [cds_legs(m, TODAY, MATURITIES).pick(ROWS, names).value(COUPON, 0.4) for m in models]
    )
    return values[0], (values[1:] - values[0]).T * 1e-4 / STEP


def peer_cs01(discount, spreads):
    """Each curve and contract is built once. A bumped quote makes QuantLib bootstrap it again."""
    ql, handle = quantlib_oracle.ql, quantlib_oracle.discount_handle(TODAY, discount)
    found = []
    for name in range(PEER_NAMES):
        quotes = [ql.SimpleQuote(spread) for spread in spreads[:, name]]
        curve = quantlib_oracle.bootstrap(TODAY, handle, MONTHS, quotes, 0.4)
        book = [
            quantlib_oracle.standard_cds(TODAY, end, COUPON, 0.4, handle, curve)
            for end in MATURITIES[ROWS[name * EACH : (name + 1) * EACH]]
        ]
        values = [[cds.NPV() for cds in book]]
        for quote in quotes:
            quote.setValue(quote.value() + 1e-4)
            values.append([cds.NPV() for cds in book])
            quote.setValue(quote.value() - 1e-4)
        found.append((np.array(values[1:]) - values[0]).T)
    return np.concatenate(found)


def name_deltas(model, jacobian, attach, detach):
    """With each name's recovery01 and jump to default, which come from the same sweep."""
    terms = (np.array([each]) for each in (attach, detach, COUPON))
    risk = tranche_risk(model, TODAY, ENDS[3].item(), *terms, jacobian.rates)
    return sum((risk.hazards[0] * jacobian.hazard_slopes(q)).sum(axis=0) for q in range(len(ENDS)))


def measure():
    discount, spreads = market(NAMES)
    theirs = peer_cs01(discount, spreads)
    gaps = (our_cs01(discount, spreads)[1][: len(theirs)] - theirs) / theirs.sum(axis=1)[:, None]
    # QuantLib puts its knots a few days later, which moves a little between neighbouring tenors.
    assert np.abs(gaps.sum(axis=1)).max() < 0.002
    assert np.abs(gaps).max() < 0.01
    ours = best_seconds(lambda: our_cs01(discount, spreads))
    peer = best_seconds(lambda: peer_cs01(discount, spreads)) * NAMES / PEER_NAMES
    yield Result(
        "Value and bucketed CS01 of 10,000 CDS on 1,000 names, times QuantLib's rate",
        peer / ours,
        100,
        f"{ours:.3f} s against {peer:.1f} s, scaled from {PEER_NAMES} names",
    )
    jacobian = fitted(discount, spreads[:, :125])
    mixed = np.random.default_rng(2).choice([0.25, 0.35, 0.4], 125)
    pool = Pool.of(jacobian.curves)
    for label, model in {
        "on a skew": BaseCorrelations(pool, np.array([0.03, 0.07]), np.array([0.3, 0.4])),
        "with mixed recoveries": GaussianCopula(Pool.of(jacobian.curves, mixed), 0.3),
    }.items():
        price = best_seconds(lambda m=model: tranche_legs(m, TODAY, ENDS[3], 0.03, 0.07))
        deltas = best_seconds(lambda m=model: name_deltas(m, jacobian, 0.03, 0.07))
        yield Result(
            f"All 125 name deltas of a 3-7% tranche {label}, times its price's time",
            deltas / price,
            10,
            f"{deltas * 1e3:.1f} ms against {price * 1e3:.1f} ms",
            at_most=True,
        )
