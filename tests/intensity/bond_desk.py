"""Small bond markets as frames, for tests that need no workspace."""

import io
import textwrap

import pandas as pd

import hazardline as hl
from hazardline.calibration.intensity.bond_tables import analyse_bonds

TODAY = "2025-02-27"


def frame(text):
    return pd.read_csv(io.StringIO(textwrap.dedent(text).strip()))


def flat_curve(currency="USD", rate=4.0):
    rows = {"curve": "ZERO", "currency": currency, "instrument": "zero", "rate_pct": rate}
    return pd.DataFrame({"tenor": ["1Y", "5Y", "10Y", "30Y"], **rows})


def market_of(bonds, calls=None, day=TODAY, settings=None, **tables):
    """`bonds` holds each bond's terms and its quote, and may be CSV."""
    bonds = frame(bonds) if isinstance(bonds, str) else bonds
    quoted = [name for name in ("clean_price", "dirty_price") if name in bonds]
    tables.setdefault("rates", flat_curve())
    if calls:
        tables["bond_calls"] = frame(calls)
    quotes = bonds[["bond_id", *quoted]].dropna(subset="clean_price")
    terms = bonds.drop(columns=quoted)
    return hl.Market.from_tables(day, settings, bonds=terms, bond_quotes=quotes, **tables)


def analysed(market):
    """The rows of `bond_analytics` by bond, and the findings."""
    found = analyse_bonds(market)
    rows = found.tables.get("bond_analytics", pd.DataFrame({"bond_id": []}))
    findings = pd.DataFrame(
        map(vars, found.findings), columns=["severity", "code", "subject", "field", "message"]
    )
    return rows.set_index("bond_id"), findings


def book_of(*ids, notional=100.0):
    terms = {"product": "bond", "side": "buy", "notional": notional}
    return hl.Book(pd.DataFrame({"position_id": ids, "bond_id": ids, **terms}))


def values(book, market, **options):
    return book.value(market, **options).set_index("position_id")["pv"]
