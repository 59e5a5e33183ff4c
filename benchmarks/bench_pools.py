"""Tranche pricing beside FinancePy's recursion, which runs in an environment of its own."""

import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import hazardline as hl
from benchmarks.peers import in_financepy
from benchmarks.timing import Result, best_seconds
from hazardline.calibration.pools.papers import huge_cdo, huge_firms
from hazardline.models.affine import JumpDiffusion
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.pools import AffinePool, GaussianCopula, Pool, tranche_legs
from tests.pools.test_bespoke import BOOK, QUOTES, TABLES

ROOT = Path(__file__).parents[1]
TODAY, END = date(2024, 12, 20), date(2029, 12, 20)
EDGES = np.array([0, 0.03, 0.07, 0.15, 1])
CORRELATION, RATE = 0.3, 0.04
COMMON = JumpDiffusion.of(1, 0.25, 0.25, 1.5, 0.02, 50)

PEER = """
import json, sys, time
import numpy as np
from financepy.market.curves.cds_curve import CDSCurve
from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.products.credit.cds_tranche import CDSTranche
from financepy.utils.date import Date

hazards, edges, rho, rate = json.load(sys.stdin)
today, end, curves = Date(20, 12, 2024), Date(20, 12, 2029), []
discount = FlatDiscountCurve(today, rate)
for hazard in hazards:
    curves.append(CDSCurve(today, [], discount, 0.4))
    curves[-1]._times = np.array([0.0, 10.0])
    curves[-1]._qs = np.exp(-hazard * curves[-1]._times)
tranches = [CDSTranche(today, end, low, high) for low, high in zip(edges, edges[1:])]

def spreads(points):
    return [float(t.value_bc(today, curves, 0, 0, rho, rho, points)[3]) for t in tranches]

found = {"converged": spreads(400)}
for points in (25, 30, 40, 50):
    timings = []
    for _ in range(5):
        start = time.process_time()
        values = spreads(points)
        timings.append(time.process_time() - start)
    found[points] = [min(timings), values]
print(json.dumps(found))
"""
LARGE = """
from benchmarks.bench_pools import *
pool = pool_of(1250)
for model in (GaussianCopula(pool, CORRELATION), AffinePool.with_share(pool, COMMON, 0.8)):
    spreads(model)
    model.loss_distribution(np.array([5.0]))
print(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""


def pool_of(size):
    hazards = np.random.default_rng(0).lognormal(np.log(0.008), 0.6, size)
    return Pool.of(HazardCurves.flat(DiscountCurve.flat(RATE), hazards))


def spreads(model):
    return tranche_legs(model, TODAY, END, EDGES[:-1], EDGES[1:]).par_spread


def financepy(pool):
    """Its converged spreads, and its time and spreads by the number of quadrature points."""
    return in_financepy(PEER, [pool.curves.hazards[0].tolist(), EDGES.tolist(), CORRELATION, RATE])


def bespoke():
    """Each is timed from the quotes, through the index's skew, to its value and sensitivities."""
    names = [f"N{number:03d}" for number in range(150)]
    members = {"INDEX": names[:125], "OWN": names[25:]}
    quotes = {"entity": names, "tenor": "5Y", "par_spread_bp": np.linspace(60, 180, len(names))}

    def seconds(pool):
        listed = [(each, name) for each in sorted({"INDEX", pool}) for name in members[each]]
        pools = pd.DataFrame(listed, columns=["pool", "entity"])
        tables = TABLES | {"cds_quotes": pd.DataFrame(quotes), "pools": pools}
        market = hl.Market.from_tables(QUOTES["date"][0], **tables)
        position = BOOK.iloc[[1]].assign(pool=pool)
        found = hl.Book(position).sensitivities(market)
        assert len(found) and not found.findings["message"].str.contains("is assumed").any()
        return best_seconds(lambda: hl.Book(position).sensitivities(market))

    quoted, mapped = seconds("INDEX"), seconds("OWN")
    claim = "A mapped bespoke tranche, over a quoted one's time"
    return Result(claim, mapped / quoted, 5, f"{mapped:.2f} s against {quoted:.2f} s", at_most=True)


def measure():
    yield bespoke()
    pool = pool_of(125)
    copula, peer = GaussianCopula(pool, CORRELATION), financepy(pool)
    converged = np.array(peer.pop("converged"))
    # FinancePy does not pay the senior tranche down by recoveries, and counts days its own way.
    assert np.allclose(spreads(copula), converged, rtol=0.03)
    error = np.abs(spreads(copula) / spreads(replace(copula, fineness=5)) - 1).max()
    errors = {n: np.abs(found / converged - 1).max() for n, (_, found) in peer.items()}
    points = next((n for n in peer if errors[n] <= error), "50")
    theirs, ours = peer[points][0], best_seconds(lambda: spreads(copula), 5)
    yield Result(
        "Four 5Y tranches on 125 names, times FinancePy's rate",
        theirs / ours,
        50,
        f"{ours * 1e3:.1f} ms with a relative error of {error:.0e}, against {theirs * 1e3:.0f} ms "
        f"with {errors[points]:.0e} at {points} points",
    )
    affine = best_seconds(lambda: spreads(AffinePool.with_share(pool, COMMON, 0.8)))
    claim = "The same under affine_pool, over FinancePy's copula time"
    yield Result(claim, affine / theirs, 1, f"{affine * 1e3:.0f} ms", at_most=True)
    huge = best_seconds(lambda: huge_cdo(huge_firms("I", 32, 32)))
    claim = "Huge's CDO on 32 distinct names, over FinancePy's copula time"
    yield Result(claim, huge / theirs, 0.1, f"{huge * 1e3:.1f} ms", at_most=True)
    peak = int(subprocess.check_output([sys.executable, "-c", LARGE], cwd=ROOT)) / 2**20
    detail = "the whole process, for tranches and the loss distribution under both models"
    yield Result("Peak memory for 1,250 names, GiB", peak, 1, detail, at_most=True)
