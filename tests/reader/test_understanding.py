"""Shapes, vocabulary, units and mappings."""

import pytest

from hazardline.data.reader import terms
from hazardline.data.reader.reading import Refusal
from tests.reading import Read, filled_in, mapping


@pytest.mark.parametrize(
    ("name", "content", "table", "columns", "rows"),
    [
        (
            "usd.csv",
            "Date,Ticker,Spread6m,Spread5y,Rating5y\n2-Jan-01,A,,1.70%,NR\n3-Jan-01,A,1%,.,NR",
            "cds_quotes",
            "date tenor par_spread_bp",
            [("2001-01-02", "5Y", 170), ("2001-01-03", "6M", 100)],
        ),
        (
            "treasury.csv",
            "Date,1.5 Mo,1 Yr\n2025-07-11,4.39,ND",
            "rates",
            "curve instrument tenor rate_pct",
            [("UST", "par_yield", "1.5M", 4.39)],
        ),
        (
            "x.csv",
            "ESTR curve\nDate,Maturity,Rate (%)\n2021-01-04,2Y,(0.55)",
            "rates",
            "currency instrument tenor rate_pct",
            [("EUR", "ois", "2Y", -0.55)],
        ),
        (
            "sofr.csv",
            "Tenor,2024-12-12,2024-12-13\n1Y,4.1,4.2",
            "rates",
            "date tenor rate_pct",
            [("2024-12-12", "1Y", 4.1), ("2024-12-13", "1Y", 4.2)],
        ),
        (
            "stock_prices.csv",
            "Date,NA,MAT,3M,A\n2024-12-13,1.5,2,3,#N/A",
            "equity_prices",
            "entity close",
            [("NA", 1.5), ("MAT", 2), ("3M", 3)],
        ),
        (
            "BRK.B_balance_sheet.csv",
            ",2024-12-31,2023-12-31\nCash,5,5\nCurrent Debt,1,\nLong Term Debt,2,",
            "balance_sheets",
            "entity period_end short_term_debt long_term_debt",
            [("BRK.B", "2024-12-31", 1, 2)],
        ),
        (
            "m.csv",
            "Five-year rates\n,Aaa,Caa-C,Default\nAaa,0.9,0.07,0.03",
            "transitions",
            "to_rating probability_pct horizon_years",
            [("AAA", 90, 5), ("CCC", 7, 5), ("D", 3, 5)],
        ),
        (
            "x.csv",
            "Date,AA,BBB\n2024-12-13,0.5%,1.1%",
            "rating_spreads",
            "rating spread_bp",
            [("AA", 50), ("BBB", 110)],
        ),
        (
            "x.csv",
            "Date,CUSIP,Bid,Ask\n2024-12-13,037833100,99,99.5",
            "bond_quotes",
            "bond_id clean_price",
            [("037833100", 99.25)],
        ),
        (
            "x.csv",
            "Trade ID,Product,Buy/Sell,Notional (EUR mm),Maturity\n"
            "1,CDS,Sell protection,2.5,20-Dec-29",
            "positions",
            "product side notional currency maturity",
            [("cds", "sell", 2.5e6, "EUR", "2029-12-20")],
        ),
        (
            "x.csv",
            "Date,Company,Default Point,Asset Value,Asset Volatility,EDF (%)\n"
            "2024-12-13,A,9,14,0.25,0.1",
            "kmv",
            "asset_vol_pct edf_pct",
            [(25, 0.1)],
        ),
        (
            "cds_eur_20241213.csv",
            "Ticker,5Y Bid,5Y Ask\nA,100,104\n# wide\nB,200,210\nEOF",
            "cds_quotes",
            "date par_spread_bp bid_bp",
            [("2024-12-13", 102, 100), ("2024-12-13", 205, 200)],
        ),
        (
            "x.csv",
            "Price,Close,High\nTicker,MSFT,MSFT\nDate,,\n2024-12-13,447.27,451.43",
            "equity_prices",
            "date entity close",
            [("2024-12-13", "MSFT", 447.27)],
        ),
        (
            "x.csv",
            "Date,Index,Tenor,Tranche,Running,Upfront\n2024-12-13,IG,5Y,3-7%,100,2.5",
            "tranche_quotes",
            "pool attach_pct detach_pct running_bp upfront_pct",
            [("IG", 3, 7, 100, 2.5)],
        ),
    ],
)
def test_each_shape_is_understood_with_no_mapping(name, content, table, columns, rows):
    read = Read(content, name)
    assert (read.table, read.rows(*columns.split()), read.messages("error")) == (table, rows, [])


def test_one_file_feeds_several_tables():
    read = Read(
        """
        date,index_symbol,index_weight,ticker,name,sector,rating,spread_5y,recovery,ccy
        2024-12-13,IG,0.5,A,A Inc,Energy,Baa2,80,0.4,USD
        2024-12-13,IG,0.5,B,B Inc,Retail,,95,0.4,USD
        """
    )
    assert {table: len(rows) for table, rows in read.tables.items()} == {
        "cds_quotes": 2,
        "pools": 2,
        "ratings": 1,
        "entities": 2,
    }
    assert read.column("recovery_pct") == [40, 40]
    assert 'file.csv: column "recovery" is in decimal (values like 0.4).' in read.messages("info")


@pytest.mark.parametrize(
    ("field", "spellings"),
    [
        (
            "tenor",
            {"5 Yr": "5Y", "12M": "1Y", "1y6m": "18M", "2 weeks": "2W", "0Y": None, "5": None},
        ),
        ("rating", {"Baa3": "BBB-", "bb+ *-": "BB+", "A1": "A+", "SD": "D", "WR": "NR", "Z": None}),
        ("day_count", {"Actual/Actual (ICMA)": "ACT/ACT", "30/360 NON-EOM": "30/360"}),
        ("day_count", {"30E/360": "30E/360", "A/365F": "ACT/365F", "ACT/ACT ISDA": None}),
        ("seniority", {"SNRFOR": "senior_unsecured", "Sr Subordinated": "subordinated"}),
        ("side", {"B": "buy", "Receive fixed": "sell", "flat": None}),
    ],
)
def test_vocabulary(field, spellings):
    assert {text: terms.TERMS[field](text) for text in spellings} == spellings


def spreads(*values, heading="spread"):
    rows = [f"2024-12-13,N{number},5Y,USD,{value}" for number, value in enumerate(values)]
    return "\n".join([f"date,ticker,tenor,ccy,{heading}", *rows])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (spreads(45, 120, 9000), [45, 120, 9000]),
        (spreads(0.45, 1.2, 0.7), [45, 120, 70]),
        (spreads(0.0045, 0.012), [45, 120]),
        (spreads(5, 12, heading="Spread (%)"), [500, 1200]),
        (spreads(5, 12, heading="spread_bps"), [5, 12]),
        ("CDS spreads in bp\n\n" + spreads(5, 12), [5, 12]),
    ],
)
def test_a_unit_is_stated_or_is_the_only_plausible_one(content, expected):
    assert Read(content).column("par_spread_bp") == expected


@pytest.mark.parametrize(
    ("name", "content", "problem", "answers", "column", "expected"),
    [
        ("a.csv", spreads(5, 12), '"spread" .* bp or pct', ['"pct"'], "par_spread_bp", [500, 1200]),
        ("a.csv", spreads(80), '"spread" .* bp or pct', ['"bp"'], "par_spread_bp", [80]),
        (
            "sofr.csv",
            "Date,1Y\n2024-12-13,0.043",
            "pct or decimal",
            ['"decimal"'],
            "rate_pct",
            [4.3],
        ),
        (
            "a.csv",
            "Date,Ticker,Close\n01/02/2024,A,5",
            '"Date" could be day first or month',
            ['"day_first"'],
            "date",
            ["2024-02-01"],
        ),
        (
            "a.csv",
            "Date;Ticker;Close\n2024-01-02;A;1.250",
            "decimal mark or",
            ['","'],
            "close",
            [1250],
        ),
        (
            "a.csv",
            "date,entity,tenor,par_spread_bp\n2024-12-13,A,6,50",
            "years or in months",
            ['"months"'],
            "tenor",
            ["6M"],
        ),
        (
            "a.csv",
            "date,entity,close,close\n2024-12-13,A,1,2",
            "two columns",
            ['"#4"'],
            "close",
            [2],
        ),
        (
            "usd cds [1].csv",
            "Date,A,B\n2024-12-13,50,70",
            "its tenor",
            ['"5Y"'],
            "tenor",
            ["5Y", "5Y"],
        ),
        (
            "a.csv",
            "Date,Open,High,Close\n2024-12-13,5,6,5",
            "its entity",
            ['"ACME"'],
            "entity",
            ["ACME"],
        ),
        (
            "a.csv",
            "In millions\nentity,period_end,short_term_debt,long_term_debt\nA,2024-09-30,1,2",
            "may scale",
            ['"millions"'] * 2,
            "long_term_debt",
            [2e6],
        ),
    ],
)
def test_a_doubt_is_refused_and_the_drafted_mapping_settles_it(
    name, content, problem, answers, column, expected
):
    with pytest.raises(Refusal, match=problem) as refusal:
        Read(content, name)
    assert Read(content, name, filled_in(refusal.value, *answers)).column(column) == expected


def test_a_stated_unit_wins_but_an_unlikely_one_is_doubted():
    read = Read("date,entity,tenor,par_spread_bp,recovery_pct\n2024-12-13,A,5Y,0.0125,0.4")
    assert read.rows("par_spread_bp", "recovery_pct") == [(0.0125, 0.4)]
    assert sum("look like decimal" in message for message in read.messages("warning")) == 2


def test_a_cell_without_the_sign_of_its_neighbours_is_set_aside():
    read = Read(spreads("1.2%", "1.3%", 1.4))
    assert read.column("par_spread_bp") == [120, 130]
    assert "lacks the unit" in read.messages("error")[0]


def test_a_misspelt_optional_column_is_not_dropped_in_silence():
    read = Read(
        "date,entity,tenor,par_spread_bp,recovry_pct\n2024-12-13,A,5Y,100,25", "cds_quotes.csv"
    )
    assert 'column "recovry_pct" is not read. If it is recovery_pct' in read.messages("warning")[0]


def test_a_last_line_that_was_cut_short_is_no_note():
    read = Read("position_id,product,side,notional\nP1,cds,buy,5\nP2")
    assert "line 3: it has 1 field" in read.messages("error")[0]


def test_mixed_day_orders_are_refused():
    with pytest.raises(Refusal, match="day first or month first"):
        Read("date,entity,close\n13/01/2024,A,1\n01/14/2024,A,1\n02/03/2024,A,1")


def test_a_mapping_gives_columns_units_constants_filters_and_names():
    content = """
        when,who,kind,lvl
        2024-12-13,T,mid,1.5
        2024-12-13,T,bid,1.4
        2024-12-13,TEST,mid,9
        """
    toml = mapping(
        'table = "cds_quotes"',
        'columns = { date = "When", entity = "who", par_spread_bp = "lvl" }',
        'units = { par_spread_bp = "pct" }',
        'constants = { tenor = "5 years", currency = "eur" }',
        'where = { kind = "MID" }',
        'where_not = { who = ["TEST"] }',
        'rename = { T = "ATT" }',
    )
    read = Read(content, toml=toml)
    assert read.rows("entity", "tenor", "currency", "par_spread_bp") == [("ATT", "5Y", "EUR", 150)]
    with pytest.raises(Refusal, match=r'no column "lvls"\. Did you mean "lvl"'):
        Read(content, toml=toml.replace('"lvl"', '"lvls"'))
    with pytest.raises(Refusal, match='no sheet "Marks"'):
        Read(content, toml=toml + '\nsheet = "Marks"')
    with pytest.raises(Refusal, match="is not recognised"):
        Read(content)


def test_of_two_ratings_on_one_day_the_later_counts_in_either_order_of_file():
    rows = ["2020-01-01,A,B", "2020-06-01,A,CCC", "2020-06-01,A,D"]
    for ordered in (rows, rows[::-1]):
        assert sorted(Read("\n".join(["date,entity,rating", *ordered])).column("rating")) == [
            "B",
            "D",
        ]
