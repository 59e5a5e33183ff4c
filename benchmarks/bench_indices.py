"""Index options beside FinancePy's, and a book in five currencies beside the same in one."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hazardline as hl
from benchmarks.peers import in_financepy
from benchmarks.timing import Result, best_seconds
from hazardline.data.sample import core
from hazardline.data.sample.world import World
from hazardline.portfolio.measures import MEASURES
from tests.desk import Desk

TODAY, OPTIONS, MEMBERS, SPREAD_BP = "2024-12-20", 1000, 125, 60
EXPIRIES = ("2025-01-15", "2025-02-19", "2025-03-19", "2025-06-18")
CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CHF")

PEER = """
import json, sys, time
from financepy.market.curves.cds_curve import CDSCurve
from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.products.credit.cds import CDS
from financepy.products.credit.cds_index_option import CDSIndexOption
from financepy.utils.date import Date

members, spread, strikes = json.load(sys.stdin)
today, expiry, end = Date(20, 12, 2024), Date(19, 3, 2025), Date(20, 12, 2029)
discount = FlatDiscountCurve(today, 0.04)
curve = CDSCurve(today, [CDS(today, end, spread)], discount, 0.4)
options = [CDSIndexOption(expiry, end, 0.01, strike, 1e4) for strike in strikes]
methods = {
    "anderson": lambda option: option.value_anderson(today, [curve] * members, 0.4, 0.5)[0],
    "black": lambda option: option.value_adjusted_black(today, curve, 0.4, discount, 0.5)[0],
}
found = {}
for name, value in methods.items():
    value(options[0])
    start = time.process_time()
    values = [float(value(option)) for option in options]
    found[name] = (time.process_time() - start) / len(options), values
print(json.dumps(found))
"""


def index_options():
    names = [f"N{number}" for number in range(MEMBERS)]
    rates = {"tenor": ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"], "rate_pct": 4, "instrument": "zero"}
    market = hl.Market.from_tables(
        TODAY,
        rates=pd.DataFrame(rates).assign(curve="FLAT", currency="USD"),
        cds_quotes=pd.DataFrame({"entity": names, "tenor": "5Y", "par_spread_bp": SPREAD_BP}),
        pools=pd.DataFrame({"pool": "INDEX", "entity": names}),
    )
    terms = {"product": "index_option", "side": "buy", "notional": 1e4, "pool": "INDEX"}
    terms |= {"maturity": "2029-12-20", "coupon_bp": 100, "option_type": "payer", "vol_pct": 50}
    rows = pd.DataFrame(
        {
            "position_id": [f"{number:04d}" for number in range(OPTIONS)],
            "expiry": np.resize(EXPIRIES, OPTIONS),
            "strike_bp": np.linspace(45, 90, OPTIONS),
            **terms,
        }
    )
    book, sample = hl.Book(rows), rows.index[rows["expiry"] == EXPIRIES[2]][::50]
    ours = best_seconds(lambda: book.sensitivities(market)) / OPTIONS
    strikes = (rows["strike_bp"][sample] / 1e4).tolist()
    peer = in_financepy(PEER, [MEMBERS, SPREAD_BP / 1e4, strikes])
    (theirs, values), (black, _) = peer["anderson"], peer["black"]
    gap = np.abs(book.value(market)["pv"][sample] - values).max()
    assert gap < 2, gap
    detail = (
        f"{ours * 1e3:.2f} ms an option with every member's risk, against {theirs * 1e3:.1f} ms "
        f"for a value alone by Andersen's method, and {black * 1e3:.2f} ms by its adjusted Black "
        f"formula. The premia differ by at most {gap:.2f} bp"
    )
    return Result("1,000 index options, times FinancePy's rate", theirs / ours, 20, detail)


def seconds_for(folder, currencies):
    """From the snapshot through every measure of 10,000 CDS on 1,000 names."""
    desk, world = Desk(Path(folder) / str(len(currencies))), World(1000, 10_000, days=120)
    tables = core.tables(world)
    own = pd.Series(np.resize(currencies, world.names), world.firms["entity"])
    for name in ("cds_quotes", "positions"):
        tables[name]["currency"] = tables[name]["entity"].map(own)
    rates = tables["rates"].query("curve == 'SOFR'")
    tables["rates"] = pd.concat(rates.assign(curve=each, currency=each) for each in currencies)
    if others := currencies[1:]:
        days = pd.DataFrame({"date": world.dates, "quote": "USD", "rate": 1.1})
        tables["fx_rates"] = pd.concat(days.assign(base=each) for each in others)
        desk.configure('[run]\nreporting_currency = "USD"')
    for name, rows in tables.items():
        desk.deliver(f"{name}.csv", rows)
    desk.ingest()
    timings = []
    for _ in range(3):
        start = time.process_time()
        desk.valued(analyses=[each.name for each in MEASURES])
        timings.append(time.process_time() - start)
    return min(timings)


def measure():
    yield index_options()
    with tempfile.TemporaryDirectory() as folder:
        one, five = (seconds_for(folder, each) for each in (CURRENCIES[:1], CURRENCIES))
    claim = "10,000 CDS in five currencies, over the same in one"
    yield Result(claim, five / one, 1.3, f"{five:.1f} s against {one:.1f} s", True)
