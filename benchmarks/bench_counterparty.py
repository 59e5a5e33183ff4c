"""Huge's Table 4.2 against simulation, the cost of more netting sets, and ORE's exposure."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import hazardline as hl
from benchmarks.ore_exposure import OVERNIGHT, PARTY, TERM_INDEX, ore_exposure
from benchmarks.timing import Result, best_seconds
from hazardline.calibration.counterparty import papers
from hazardline.calibration.counterparty.firms import Firms
from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.models.counterparty.exposure import Collateral
from hazardline.models.market.dates import add_months
from hazardline.portfolio.counterparty.netting_sets import counterparty_risk
from hazardline.portfolio.counterparty.simulation import simulate_set
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, Desk, flat_rates, quotes

PATHS, BB = 400_000, 4


def simulate(rating=BB):
    """The premium and its standard error in bp, for the middle of the table's range.

    The peer is spared the seller's default and the short rate, which would only slow it.
    """
    random, rates = np.random.default_rng(1), jlt_generator().intensities
    leave = -np.diag(rates)[:-1]
    onward = (rates[:-1].clip(min=0) / leave[:, None]).cumsum(axis=1)
    path, state, clock = np.arange(PATHS), np.full(PATHS, rating), np.zeros(PATHS)
    default = np.full(PATHS, np.inf)
    while len(path):
        clock = clock + random.exponential(size=len(path)) / leave[state]
        path, state, clock = path[clock < 5], state[clock < 5], clock[clock < 5]
        state = (random.random((len(path), 1)) > onward[state]).sum(axis=1)
        gone = state >= len(leave)
        default[path[gone]] = clock[gone]
        path, state, clock = path[~gone], state[~gone], clock[~gone]
    bonds, end = np.exp(papers.VASICEK.log_bond(papers.DATES)), np.minimum(default, 5)
    paid = (2 * end).astype(int)
    annuity = (bonds.cumsum() - 1)[paid] / 2 + end % 0.5 * np.interp(end, papers.DATES, bonds)
    protection = 0.6 * bonds[-1] * (default < 5)
    premium = protection.mean() / annuity.mean()
    error = (protection - premium * annuity).std() / annuity.mean() / np.sqrt(PATHS)
    return 1e4 * premium, 1e4 * error


def table():
    party = papers.paper_parties()["JLT"]
    converged = papers.limit_premiums(party, 24, 80)
    gap = np.abs(papers.limit_premiums(party, 8, 16) - converged).max()
    ours = best_seconds(lambda: papers.limit_premiums(party, 8, 16))
    premium, error = simulate()
    theirs = best_seconds(simulate) * (error / 0.1) ** 2
    detail = (
        f"49 cells in {ours:.3f} s, within {gap:.3f} bp of the limit; simulation gives "
        f"{premium:.1f} ± {error:.1f} bp for a BB name, and needs {theirs:.1f} s for ± 0.1"
    )
    return Result("Table 4.2, times faster than simulating one cell", theirs / ours, 100, detail)


def seconds_for(sets):
    with tempfile.TemporaryDirectory() as folder:
        desk, names = Desk(Path(folder)), [f"N{number}" for number in range(sets)]
        desk.deliver("rates.csv", flat_rates(TODAY))
        desk.deliver("cds_quotes.csv", quotes(**dict.fromkeys(names, 100)))
        book = pd.DataFrame({"position_id": names, "counterparty": names, "product": "swap"})
        terms = {"side": "buy", "notional": 1e7, "maturity": "2029-12-17", "fixed_rate_pct": 4}
        desk.deliver("positions.csv", book.assign(**terms))
        market = desk.calibrated(TODAY, ["riskless"])
        return best_seconds(lambda: counterparty_risk(ValuedBook.of(market)), repeats=1)


def swap_book(size):
    """Swaps of one to ten years that start within a year, each on a day of its own."""
    random = np.random.default_rng(1)
    starts = np.busday_offset(TODAY, 3 + random.permutation(240)[:size])
    return pd.DataFrame(
        {
            "position_id": [f"S{number:03d}" for number in range(size)],
            "product": "swap",
            "side": random.choice(["buy", "sell"], size, p=[0.6, 0.4]),
            "notional": 1e7,
            "currency": "EUR",
            "start_date": starts.astype(str),
            "maturity": add_months(starts, 12 * random.integers(1, 10, size)).astype(str),
            "fixed_rate_pct": random.normal(3, 0.3, size).round(3),
            "counterparty": PARTY,
            "netting_set": PARTY,
        }
    )


def beside_ore(size, index, paths=1000):
    """Both go from files or frames to the CVA, on monthly steps. Only ORE's time has its start."""
    swaps, tenors = swap_book(size), ["1Y", "5Y", "15Y"]
    rates = pd.DataFrame({"tenor": tenors, "rate_pct": 3.0, "instrument": "zero"})
    tables = {
        "rates": rates.assign(curve="FLAT", currency="EUR"),
        "cds_quotes": pd.DataFrame({"entity": [PARTY], "tenor": "10Y", "par_spread_bp": 120}),
        "positions": swaps,
    }
    tables["cds_quotes"]["currency"] = "EUR"

    def ours():
        market = hl.Market.from_tables(TODAY, {"counterparty": {"paths": paths}}, **tables)
        book, firms = (
            ValuedBook(market, hl.Book.of_market(market).value(market)),
            Firms(market, "EUR"),
        )
        party = firms.firm(PARTY, on_curve=True)
        return firms, simulate_set(book, firms, book.rows, party, Collateral()).columns

    seconds, (firms, found) = best_seconds(ours, repeats=1), ours()
    (curve, recovery), model = firms.curve(PARTY), firms.short_rate[0]
    terms = {"rate": 0.03, "hazard": curve.hazards[0, 0], "recovery": recovery}
    with tempfile.TemporaryDirectory() as folder:
        theirs = ore_exposure(
            Path(folder), TODAY, swaps, index, 120, paths, **terms, speed=model.speed, vol=model.vol
        )
        xva = pd.read_csv(Path(folder) / "xva.csv")
    assert len(xva) == size + 1
    cva, error, peer = found["simulated_cva"], found["cva_standard_error"], xva["CVA"].iloc[0]
    detail = f"{cva:,.0f} ± {error:,.0f} against {peer:,.0f}"
    claim = f"The CVA of {size} swaps less ORE's on {index}, in standard errors"
    return seconds, theirs, Result(claim, abs(cva - peer) / error, 3, detail, True)


def against_ore():
    """Our swaps compound the overnight rate. ORE is timed on a one-year rate, its quicker case.

    That has the same value on each reset date, and a little less exposure in between.
    """
    ours, theirs, agreement = beside_ore(100, TERM_INDEX)
    claim = "The exposure of 100 swaps on 1,000 paths, times ORE's rate"
    speed = Result(claim, theirs / ours, 10, f"{ours:.2f} s against {theirs:.1f} s")
    return [speed, agreement, beside_ore(5, OVERNIGHT)[2]]


def measure():
    few, many = seconds_for(5), seconds_for(40)
    claim = "Cost of a netting set among 40, over that among 5"
    detail = f"{few:.2f} s and {many:.2f} s"
    return [table(), Result(claim, many / few / 8, 1.25, detail, at_most=True), *against_ore()]
