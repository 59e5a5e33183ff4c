"""Huge's Table 4.2 against simulation, and the cost of more netting sets."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Result, best_seconds
from hazardline.calibration.counterparty import papers
from hazardline.calibration.rating.published_generator import jlt_generator
from hazardline.portfolio.counterparty.netting_sets import counterparty_risk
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


def measure():
    few, many = seconds_for(5), seconds_for(40)
    claim = "Cost of a netting set among 40, over that among 5"
    detail = f"{few:.2f} s and {many:.2f} s"
    return [table(), Result(claim, many / few / 8, 1.25, detail, at_most=True)]
