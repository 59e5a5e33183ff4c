"""A fact comes from the file, its name or a mapping. What cannot be right is a question."""

# ruff: noqa: E501

import pytest

from tests.reading import Read, answered, mapping, refusal_of

DAY = "2024-12-13"
CURVE = f"Date,1Y,5Y,10Y\n{DAY},2.6,2.4,2.5"
FACTORS = f"Date,6M,2Y,10Y\n{DAY},0.98,0.925,0.67"
MATRIX = "From/To,A,BBB,D\nA,95,4.9,0.1\nBBB,4,95,1"
SERIALS = "Date,Ticker,Close\n15706,A,5\n15707,A,6"
TRADES = f"""Date,Time,Size,ISIN,Price
{DAY},3:41 PM,100,XS1,98.5
{DAY},11:02 AM,300,XS1,98.1
{DAY},9:48 AM,100,XS1,98.7"""
IN_32NDS = "Date,CUSIP,Price\n" + "\n".join(
    f"{DAY},B{number},{95 + number}.{price}"
    for number, price in enumerate(["16", "082", "31", "274", "04", "11", "20"])
)
TERMS = "Date,ISIN,Ccy,Coupon,Maturity,Price,Yield\n2024-12-13,XS1,EUR,5,2034-12-14,{},5"


@pytest.mark.parametrize(
    ("name", "content", "problem", "answers", "column", "first"),
    [
        ("zero.csv", CURVE, "its currency", ['"JPY"'], "currency", "JPY"),
        ("eur_rates.csv", CURVE, "its instrument", ['"swap"'], "instrument", "swap"),
        ("usd_ois_forwards.csv", CURVE, "forward rates", ['"ois"'], "instrument", "ois"),
        ("sofr.csv", FACTORS, "as discount factors do", ['"discount_factor"'], "discount_factor", 0.98),
        ("a.csv", f"Date,Ticker,5Y Spread\n{DAY},A,50\n{DAY},B,70", "its currency", ['"EUR"'], "currency", "EUR"),
        ("a.csv", MATRIX, "its horizon_years", ["3"], "horizon_years", 3),
        ("a.csv", f"Averages over 10 years\n\n{MATRIX}", "its horizon_years", ["1"], "horizon_years", 1),
        ("a.csv", f"A 15-year sample\n\n{MATRIX}", "its horizon_years", ["1"], "horizon_years", 1),
        ("a.csv", SERIALS, "how are the days counted", ['"unix"'], "date", "2013-01-01"),
        ("a.csv", SERIALS, r"2003-01-01 \(sas\)", ['"sas"'], "date", "2003-01-01"),
        ("a.csv", f"Date,ISIN,Bid,Ask\n{DAY},X,1,1.5", "pct or decimal", ['"pct"'], "clean_price", 1.25),
        ("a.csv", IN_32NDS, "could be in 32nds", ['"32nds"'], "clean_price", 95.5),
        ("a.csv", IN_32NDS, "could be in 32nds", ['"pct"'], "clean_price", 95.16),
        ("a.csv", TERMS.format(60), "do not fit their yields", ['""'], "clean_price", 60),
        ("a.csv", TRADES, "By which rule", ['"last"'], "clean_price", 98.5),
        ("a.csv", TRADES, "By which rule", ['"first"'], "clean_price", 98.7),
        ("p_2020-01-01_2020-12-31.csv", f"Date,Ticker,Close\n{DAY},A,5", "its name says", ['"Date"'], "date", DAY),
        ("estr.csv", f"Date,Tenor,Rate,DF\n{DAY},5Y,8,0.9", "do not fit its discount", ['""'], "discount_factor", 0.9),
        ("A.csv", "Period,Current Debt,Long Term Debt,Total Debt\n2024-09-30,9,34,34", "counted twice",
         ['{ formula = "[Total Debt] - [Current Debt]" }'], "long_term_debt", 25),
        ("usd.csv", "Id,Product,Side,Notional\n1,CDS,K,5\n2,CDS,V,5", 'the side "K"', ['"buy"', '"sell"'], "side", "buy"),
        ("shares.csv", "Date,A,B\n2024-06-30,500,70\n2024-09-30,510,70", "what it holds", [], "close", 500),
        ("usd_ois.csv", f"Date,Tenor,Forward Rate\n{DAY},1Y,3.8", "forward rates", ['"ois"'], "rate_pct", 3.8),
        ("usd.csv", "Ticker,Cpn,Maturity,FIGI\nT,4,2030-01-31,B1", "Treasury or AT&T", ['"government"'], "issuer_type", "government"),
        ("A.csv", "Period,shortTermDebt,longTermDebt,currentLongTermDebt\n2024-09-30,9,34,9", "counted twice", ['"longTermDebt"'], "long_term_debt", 34),
        ("estr.csv", "Date,Zero Rate\n2025-01-13,2.9\n2025-03-13,2.7\n2029-12-13,2.1", "its date", [DAY], "maturity", "2025-01-13"),
        ("a.csv", f"Date,USD,JPY\n{DAY},1.05,160", "its base", ['"EUR"'], "quote", "USD"),
        ("a.csv", "When,Ticker,Close\n01/02/2024,A,5", "its date", ['"When"', '"day_first"'], "date", "2024-02-01"),
        ("eur_ois.csv", f"Date,Y1,Y2,Y5\n{DAY},2.6,2.5,2.4", "likeliest is rates", [], "tenor", "1Y"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)  # fmt: skip
def test_a_doubt_is_asked_once_and_its_draft_works(name, content, problem, answers, column, first):
    assert answered(content, name, problem, *answers).column(column)[0] == first


@pytest.mark.parametrize(
    ("name", "content", "columns", "row"),
    [
        ("uk_treasury_yields.csv", CURVE, "currency instrument", ("GBP", "par_yield")),
        ("usd.csv", f"Date,Tenor,Swap Rate,Zero Rate\n{DAY},5Y,4.1,4", "instrument rate_pct", ("swap", 4.1)),
        ("usd.csv", "ISIN,Issuer,Type,Coupon,Maturity\n0,A,CDS,1,2029-12-20\nX,A,Bond,5,2030-01-31", "bond_id", ("X",)),
        ("nok_swaps.csv", CURVE, "currency instrument", ("NOK", "swap")),
        ("sonia_discount_factors.csv", FACTORS, "currency discount_factor", ("GBP", 0.98)),
        ("sofr.csv", f"Date,Maturity (years),Rate\n{DAY},0.5,4.1", "tenor", ("6M",)),
        ("Germany 10-Year Bond Yield.csv", f"Date,Price\n{DAY},2.2", "currency tenor rate_pct", ("EUR", "10Y", 2.2)),
        ("iTraxx_Main_42_5Y.csv", f"Date,Last Price,Coupon\n{DAY},54,100", "pool quoted_spread_bp currency", ("ITRAXX_MAIN_42", 54, "EUR")),
        ("EUR_USD Historical Data.csv", f"Date,Price,Open\n{DAY},1.05,1.04", "base quote rate", ("EUR", "USD", 1.05)),
        ("a.csv", f"Date,Pair,Mid\n{DAY},USD/JPY,153.7", "base quote rate", ("USD", "JPY", 153.7)),
        ("a.csv", f"Date,Euribor 6M,€STR\n{DAY},2.65,3.16", "index rate_pct", ("EURIBOR6M", 2.65)),
        ("p_01JAN2013_02JAN2013.csv", SERIALS, "date", ("2013-01-01",)),
        ("p_20240102.csv", "Date,Ticker,Close\n01/02/2024,A,5", "date", ("2024-01-02",)),
        ("a.csv", "As of 13 Dec 2024\n\nISIN,Price\nXS1,99-16+", "date clean_price", (DAY, 99 + 16.5 / 32)),
        ("a.csv", TERMS.format(100.01), "clean_price", (100.01,)),
        ("a.csv", TERMS.format(100.16).removesuffix("5") + "4.936", "clean_price", (100.5,)),
        ("a.csv", f"Rates in 25 years of data, one-year\n\n{MATRIX}", "horizon_years", (1,)),
        ("a.csv", "ISIN,Issuer,Ccy,Coupon,Maturity\nX,Kingdom of Spain,EUR,1,2030-01-31", "issuer_type", ("government",)),
        ("a.csv", "ISIN,Issuer,Ccy,Coupon,Maturity\nX,Acme Treasury BV,EUR,1,PERP", "issuer_type is_perpetual", ("corporate", True)),
        ("usd.csv", f"Date,Ticker,5Y,,10Y,\n,,Bid,Ask,Bid,Ask\n{DAY},A,50,54,70,74\n{DAY},B,60,62,80,82", "tenor par_spread_bp", ("5Y", 52)),
        ("a.csv", f"Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n{DAY},5,6,7,8", "entity close", ("A", 5)),
        ("stock_prices.csv", f"Date,Weekday,A,B\n{DAY},Friday,5,6", "entity close", ("A", 5)),
        ("a.txt", f"date        entity  close\n{DAY}  A       5.5", "entity close", ("A", 5.5)),
        ("cds_quotes.csv", f"date,entity,tenor,par_spread_bp\n{DAY},A,5Y,50", "currency", ("USD",)),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)  # fmt: skip
def test_a_fact_that_is_there_is_found(name, content, columns, row):
    read = Read(content, name)
    assert (read.rows(*columns.split())[0], read.messages("error")) == (row, [])


def test_only_a_tables_own_template_has_defaults_without_a_word():
    quotes = f"date,entity,tenor,par_spread_bp\n{DAY},A,5Y,50"
    assert Read(quotes, "cds_quotes.csv").messages("warning") == []
    assert "USD is assumed" in Read(quotes, "marks.csv").messages("warning")[0]
    rates = f"date,curve,instrument,tenor,rate_pct\n{DAY},C,ois,5Y,3"
    assert Read(rates, "rates.csv").column("currency") == ["USD"]
    assert "its currency" in refusal_of(rates, "curve.csv")


def test_a_position_on_a_bond_takes_no_default_for_the_bonds_own_terms():
    book = "position_id,product,side,notional,bond_id,currency\nA,cds,buy,1,,\nB,bond,buy,1,X,\nC,bond,buy,1,X,EUR"
    assert Read(book, "positions.csv").rows("currency", "seniority") == [
        ("USD", "senior_unsecured"),
        (None, None),
        ("EUR", None),
    ]


def test_each_block_of_a_study_has_its_own_horizon():
    read = Read("From/To,AA,BBB,D\nOne-year,,,\nAA,95,4,1\nFive-year,,,\nAA,80,15,5")
    assert read.rows("horizon_years", "probability_pct")[2::3] == [(1, 1), (5, 5)]


def test_every_unread_column_is_listed_and_one_that_may_change_a_value_is_a_warning():
    read = Read(
        "ISIN,Issuer,Ccy,Coupon,Maturity,Analyst,Pool Factor,Putable,Note\n"
        "XS1,Acme,EUR,4,2030-01-31,KL,0.5,Y,FRN"
    )
    assert read.reading.tables[0].unread == ["Analyst", "Pool Factor", "Putable", "Note"]
    warned = [message.split('"')[1] for message in read.messages("warning")]
    assert warned == ["Pool Factor", "Putable", "Note"]


def test_a_mapping_splits_keys_translates_words_and_combines_rows():
    toml = mapping(
        'table = "cds_quotes"',
        'split = { Key = "{entity}|{seniority}|{years}" }',
        'words = { seniority = { X = "subordinated" } }',
        'columns = { par_spread_bp = { formula = "([Lo] + [Hi]) / 2" } }',
        'units = { par_spread_bp = "bp" }',
        'constants = { currency = "EUR" }',
    )
    read = Read(
        f"Date;Key;Lo;Hi\n{DAY};A|X|5;50;55,5\n{DAY};B|X|5;oops;5\n{DAY};other;1;1", toml=toml
    )
    assert read.rows("entity", "seniority", "tenor", "par_spread_bp") == [
        ("A", "subordinated", "5Y", 52.75)
    ]
    assert '"oops in Lo" is not a number' in read.messages("error")[0]
    weighted = mapping('combine = "mean_by_size"', 'combine_by = "Size"')
    assert Read(TRADES, toml=weighted).column("clean_price") == [98.3]


@pytest.mark.parametrize("formula", ["__import__('os')", "[Price].real", "2 ** 9999", "[Price] +"])
def test_a_formula_is_only_arithmetic(formula):
    toml = mapping(f'columns = {{ clean_price = {{ formula = "{formula}" }} }}')
    assert "A formula may have only" in refusal_of(TRADES, toml=toml)


def test_a_path_leads_into_nested_json_and_keeps_its_keys():
    content = (
        f'{{"date": "{DAY}", "firms": {{"A": {{"bars": [{{"close": 5}}]}}}}, "log": [{{"a": 1}}]}}'
    )
    read = Read(content, toml=mapping('path = "firms.{entity}.bars"'))
    assert read.rows("date", "entity", "close") == [(DAY, "A", 5)]
    assert 'no records at the path "firm"' in refusal_of(content, toml=mapping('path = "firm"'))


FPML = """<dataDocument xmlns="urn:fpml"><trade><tradeHeader>
<partyTradeIdentifier><partyReference href="a"/><tradeId s="x">A1</tradeId></partyTradeIdentifier>
<partyTradeIdentifier><partyReference href="b"/><tradeId s="x">B9</tradeId></partyTradeIdentifier>
</tradeHeader><creditDefaultSwap><generalTerms><scheduledTerminationDate><adjustableDate>
<unadjustedDate>2029-12-20</unadjustedDate></adjustableDate></scheduledTerminationDate>
<buyerPartyReference href="a"/><sellerPartyReference href="b"/><indexReferenceInformation>
<indexName>IG43</indexName><tranche><attachmentPoint>0.03</attachmentPoint>
<exhaustionPoint>0.07</exhaustionPoint></tranche></indexReferenceInformation></generalTerms>
<feeLeg><periodicPayment><fixedAmountCalculation><fixedRate>0.05</fixedRate>
</fixedAmountCalculation></periodicPayment></feeLeg><protectionTerms><calculationAmount>
<currency>EUR</currency><amount>2000000.000</amount></calculationAmount></protectionTerms>
</creditDefaultSwap></trade><party id="a"><partyId>AAA</partyId></party>
<party id="b"><partyId>BBB</partyId><partyName>Our Fund</partyName></party></dataDocument>"""


def test_a_confirmation_is_read_from_our_side():
    columns = "position_id product side notional pool coupon_bp attach_pct detach_pct counterparty"
    read = answered(FPML, "trade.xml", "which party", '"Our Fund"')
    assert read.rows(*columns.split()) == [("B9", "tranche", "sell", 2e6, "IG43", 500, 3, 7, "AAA")]
    option = FPML.replace("<creditDefaultSwap>", "<creditDefaultSwapOption><creditDefaultSwap>")
    option = option.replace(
        "</creditDefaultSwap>", "</creditDefaultSwap></creditDefaultSwapOption>"
    )
    assert "not a plain CDS" in refusal_of(option, toml=mapping('party = "AAA"'))
