"""Files in the shapes of publishers' own, each against the values that it shows."""

import pytest

from tests.desk import ROOT
from tests.reading import Read, answered, mapping, refusal_of

CASES = ROOT.parent / "shared" / "cases"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the case files are not here")
RATE = "date currency instrument tenor rate_pct"


def case(name):
    (path,) = (path for path in CASES.rglob("*") if path.as_posix().endswith(f"/{name}"))
    return path.read_bytes(), path.name


# The file, a table that it feeds, how many rows, some columns, and one row of them.
READ = f"""
jgbcme.csv | rates | 14 | {RATE} | 2024-12-13, JPY, par_yield, 10Y, 1.417
OIS daily data.xlsx | rates | 10 | {RATE} | 2024-12-13, GBP, zero, 6M, 3.33
usd_sofr_discount_factors.csv | rates | 10 | currency tenor discount_factor | USD, 5Y, 0.8459
transition_matrix.csv | transitions | 12 | horizon_years to_rating probability_pct | 1, D, 28
NORV_USD_XR_11DEC2024_13DEC2024.csv | cds_quotes | 9 | date par_spread_bp | 2024-12-13, 72.6
bond_search.xlsx | bonds | 3 | bond_id entity issuer_type | 91282ZAB9, UST, government
bond_search.xlsx | bonds | 3 | bond_id issuer_type | 87999ZAA5, corporate
stock_NORV.csv | equity_prices | 4 | date close | 2024-12-11, 40.8
firms.xlsx | equity_prices | 6 | entity close | NORV, 41.5
universe.csv | bonds | 2 | bond_id redemption | XS0999000037, bullet
universe.csv | bonds | 2 | bond_id redemption | XS0999000045, callable
XCB_holdings.csv | bonds | 2 | bond_id coupon_pct maturity | US66999ZAA30, 5.5, 2029-03-15
XCB_holdings.csv | bond_quotes | 2 | date clean_price | 2024-12-13, 97.4
bond_terms.csv | bonds | 2 | seniority | senior_unsecured
issuers.csv | entities | 2 | entity sector | Norvale Corp, Machinery
usd_sofr_ois.csv | rates | 6 | {RATE} | 2024-12-13, USD, ois, 5Y, 3.36
ust_rates.csv | rates | 6 | {RATE} | 2024-12-13, USD, par_yield, 10Y, 3.84
curve_ESTR_2024-12-13.csv | rates | 3 | date maturity discount_factor | 2024-12-13, 2029-12-17, 0.902026
market.txt | rates | 4 | {RATE} | 2024-12-13, USD, deposit, 1D, 3.72
market.txt | rates | 4 | {RATE} | 2024-12-13, USD, ois, 5Y, 3.36
market.txt | rates | 4 | {RATE} | 2024-12-13, EUR, swap, 5Y, 2.21
market.txt | cds_quotes | 2 | entity tenor par_spread_bp recovery_pct | NORV, 5Y, 72.6, 35
market.txt | fx_rates | 1 | base quote rate | EUR, USD, 1.1234
fx.csv | fx_rates | 6 | base quote rate | USD, JPY, 140.85
fx.csv | fx_rates | 6 | base quote rate | GBP, USD, 1.3342
eurofxref-hist.zip | fx_rates | 6 | date base quote rate | 2024-12-13, EUR, USD, 1.1234
index-linked/bonds.csv | bonds | 2 | bond_id coupon_type | LINK45, index_linked
NORV_BS.csv | balance_sheets | 2 | short_term_debt long_term_debt shares_outstanding | 9e8, 25e8, 21e7
France 5-Year Bond Yield Historical Data.csv | rates | 3 | {RATE} | 2025-01-29, EUR, par_yield, 5Y, 1.842
corporate_rating.csv | ratings | 4 | rating agency | BB, Fitch Ratings
bond_trades.csv | bond_quotes | 2 | bond_id clean_price | 66999ZAA3, 98.5
Gilt_ClosePrices_20250129.csv | bond_quotes | 2 | date clean_price | 2025-01-29, 98.89
Gilt_ClosePrices_20250129.csv | bonds | 2 | coupon_pct maturity currency | 0, 2025-04-28, GBP
bond_yields_all.csv | rates | 4 | {RATE} | 2025-01-29, CAD, par_yield, 5Y, 3.81
norv_us_d.csv | equity_prices | 2 | entity close | NORV, 41.2
NORV_facts.json | balance_sheets | 2 | short_term_debt long_term_debt available_from | 9e8, 25e8, 2024-11-05
icc-single-names.tsv | cds_quotes | 2 | entity coupon_bp upfront_pct | TESS, 500, -4.375
"""  # noqa: E501


@pytest.mark.parametrize("line", READ.strip().splitlines(), ids=lambda line: line.split(" |")[0])
def test_a_file_that_says_enough_is_read_with_no_mapping(line):
    name, table, size, columns, row = line.split(" | ")
    read = Read(*case(name))
    rows = read.rows(*columns.split(), table=table)
    expected = tuple(type(kind)(text) for kind, text in zip(rows[0], row.split(", "), strict=True))
    assert (len(rows), expected in rows, read.messages("error")) == (int(size), True, [])


@pytest.mark.parametrize(
    ("name", "problem", "answer", "column", "last"),
    [
        ("zero_curve.csv", "its currency", '"EUR"', "currency", "EUR"),
        ("portfolio.csv", "positions yet: nothing gives its side", '"buy"', "notional", 3e6),
        ("trades.csv", 'the side "M"', '"buy"', "side", "buy"),
        ("CDX_IG_43_5Y.csv", "its coupon_bp", "100", "quoted_spread_bp", 62),
        ("cds_trade.xml", "which party", '"ALDER"', "counterparty", "Birch Bank"),
        ("bond_prices.csv", "pct or decimal", '"pct"', "clean_price", 1.5),
    ],
)
def test_a_file_that_does_not_asks_one_question(name, problem, answer, column, last):
    assert answered(*case(name), problem, answer).column(column)[-1] == last


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("OIS daily data.xlsx", "Forward rates are not read"),
        ("firms.xlsx", "[Equity] has numbers under NORV, TRNW, but does not say what it holds"),
        ("universe.csv", "call_price of 1 call: 2031-06-21"),
        ("market.txt", "1 key in 1 row not read"),
    ],
)
def test_what_is_left_out_is_a_warning(name, words):
    assert any(words in message for message in Read(*case(name)).messages("warning"))


def test_forward_rates_are_refused_as_such():
    assert "these are forward rates" in refusal_of(*case("gbp_ois_fwd.csv"))


def test_mappings_that_leave_a_fact_out_still_give_the_right_values():
    toml = mapping('table = "rates"', 'constants = { curve = "JGB", instrument = "par_yield" }')
    assert set(Read(*case("jgbcme.csv"), toml).column("currency")) == {"JPY"}
    toml = mapping(
        'sheet = "2. spot curve"',
        'table = "rates"',
        'columns = { date = "#1", rate_pct = "{months}" }',
    )
    read = Read(*case("OIS daily data.xlsx"), toml)
    assert (set(read.column("currency")), read.messages("error")) == ({"GBP"}, [])
    toml = mapping(
        'table = "bond_quotes"',
        'columns = { bond_id = "MATURITY", bid_price = "BID", ask_price = "ASKED" }',
        'constants = { date = "2024-12-13" }',
    )
    prices = dict(Read(*case("bonds2024-12-13.txt"), toml).rows("bond_id", "clean_price"))
    assert (prices["8/15/2027"], prices["2/15/2054"]) == (96.875, 77.625)
    toml = mapping(
        'table = "cds_quotes"',
        'columns = { date = "Date", entity = "Name", par_spread_bp = "#5" }',
        'units = { par_spread_bp = "bp" }',
        'constants = { tenor = "5Y" }',
    )
    assert Read(*case("marks_gap.csv"), toml).column("par_spread_bp") == [73, 146]
