"""Small made-up files in each publisher's layout are read with no settings."""

# ruff: noqa: E501

import json
from datetime import date

import pytest

from hazardline.cli.main import main
from hazardline.data.reader.publishers import profiles
from tests.reading import Read, mapping, refusal_of, workbook, zipped

DAY = "2024-12-13"
RATE = "curve currency instrument tenor rate_pct"
FIXING, FX = "date index rate_pct", "base quote rate"
TREASURY = "Date,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n12/02/2024,4.5,,,,,,,4.2"
H15 = f"""\
"Series Description","3-month","10-year","10-year, inflation-indexed","Federal funds"
"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"
"Multiplier:","1","1","1","1"
"Currency:","NA","NA","NA","NA"
"Unique Identifier: ","H15/H15/A","H15/H15/B","H15/H15/C","H15/H15/D"
"Time Period","RIFLGFCM03_N.B","RIFLGFCY10_N.B","RIFLGFCY10_XII_N.B","RIFSPFF_N.B"
2024-12-12,ND,ND,ND,ND
{DAY},0.03,0.25,-1.1,0.08"""
H15_XML = f"""<m:Group xmlns:m="urn:m"><m:Header><m:ID>H15</m:ID></m:Header><m:DataSet id="H15">
<k:Series SERIES_NAME="RIFLGFCY02_N.B" CURRENCY="NA" UNIT_MULT="1">
<f:Obs OBS_STATUS="ND" OBS_VALUE="-9999" TIME_PERIOD="2024-12-12"/>
<f:Obs OBS_STATUS="A" OBS_VALUE="4.25" TIME_PERIOD="{DAY}"/></k:Series>
<k:Series SERIES_NAME="RIFLGFCY02_N.M"><f:Obs OBS_STATUS="A" OBS_VALUE="9" TIME_PERIOD="{DAY}"/>
</k:Series></m:DataSet></m:Group>"""
FRED = f"""observation_date,DGS3MO,DGS10,DFII10,DFF,BAMLH0A2HYB,BAMLH0A2HYBEY,DEXUSUK,DEXJPUS
2024-12-12,.,,,,,,,
{DAY},4.3,4.4,2.1,4.58,2.61,7.1,1.262,153.7"""
ECB = f"""KEY,FREQ,CURRENCY,INSTRUMENT_FM,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE
YC.A,B,EUR,G_N_A,SR_1Y6M,{DAY},0.05
YC.B,B,EUR,G_N_A,IF_1Y6M,{DAY},2.5
YC.C,B,EUR,G_N_A,BETA0,{DAY},1.1
YC.D,B,EUR,G_N_C,SR_10Y,{DAY},2.9"""
ECB_XML = f"""<?xml version="1.0"?><m:GenericData><m:DataSet><g:Series><g:SeriesKey>
<g:Value id="INSTRUMENT_FM" value="G_N_A"/><g:Value id="DATA_TYPE_FM" value="SR_5Y"/></g:SeriesKey>
<g:Obs><g:ObsDimension value="{DAY}"/><g:ObsValue value="2.125"/>
<g:Attributes><g:Value id="OBS_STATUS" value="A"/></g:Attributes></g:Obs>
</g:Series></m:DataSet></m:GenericData>"""
ECB_FX_XML = f"""<g:Envelope><g:subject>Reference rates</g:subject><Cube><Cube time='{DAY}'>
<Cube currency='USD' rate='1.0518'/><Cube currency='JPY' rate='161.450'/></Cube></Cube></g:Envelope>"""
POINT = "<curvepoint><tenor>{}</tenor><maturitydate>2030-01-02</maturitydate><parrate>{}</parrate>"
MARKIT = f"""<?xml version="1.0" standalone="yes" ?><interestRateCurve>
<effectiveasof>{DAY}</effectiveasof><currency>GBP</currency>
<deposits><daycountconvention>ACT/365</daycountconvention>{POINT.format("1M", 0.005)}</curvepoint>
</deposits><swaps>{POINT.format("5Y", 0.0141)}</curvepoint></swaps></interestRateCurve>"""
ORE = """# Quotes, as of one day, in three fields
20241213,IR_SWAP/RATE/USD/SOFR/0D/1D/5Y,0.0391
20241213,IR_SWAP/RATE/USD/SOFR/5Y/1D/5Y,0.05
20241213,ZERO/RATE/USD/MINE/A365/5Y,0.04
20241213,RECOVERY_RATE/RATE/ACME/SNRFOR/USD/XR14,0.25
20241212,RECOVERY_RATE/RATE/ACME/SNRFOR/USD/XR14,0.3
20241213,CDS/CREDIT_SPREAD/ACME/SNRFOR/USD/XR14/5Y,0.12
20241213,CDS/CREDIT_SPREAD/BOLT/SUBLT2/EUR/5Y,0.01"""
ICE = [
    {"clearingDate": DAY, "name": "Acme", "instrumentName": key, "eodPrice": price}
    for key, price in (
        ("A.C.SNRFOR.USD.XR14.500.2029-12-20", "116.5"),
        ("A.C.SNRFOR.USD.XR14.100.2029-12-20", "98.75"),
        ("CDX-NAHYS43V1-5Y", "108.5"),
    )
]
TRACE = """cusip_id,trd_exctn_dt,trd_exctn_tm,trc_st,entrd_vol_qt,rptd_pr
00000AAA1,20241213,9:05:00,T,1000,98
00000AAA1,20241213,10:00:00,T,5MM+,99
00000AAA1,20241213,16:00:00,T,1000,9.9
00000AAA1,20241213,16:00:00,X,1000,9.9"""
ISHARES = """iShares Example ETF
Fund Holdings as of,"Dec 13, 2024"
Inception Date,"Jan 05, 2015"
\xa0
Name,Asset Class,ISIN,Price,Currency,FX Rate,Maturity,Coupon (%),Market Currency
TREASURY (CPI) NOTE,Fixed Income,US91282ZAA10,97.5,USD,1.00,"Jan 15, 2030",0.13,USD
ACME SA,Fixed Income,XS0000000001,105.2,USD,0.95,"Mar 01, 2031",0.25,EUR
USD CASH,Cash,-,100,USD,1.00,-,0,USD"""
BARS = "Date,Open,High,Low,Close,Volume"
BLOOMBERG = f"""Start Date,12/1/2024
End Date,

,USOSFR5 BGN Curncy,ACME CDS EUR SUB 5Y D14 Corp,ACME US Equity,EURUSD Curncy,EUR003M Index,CDX HY CDSI S43 5Y PRC Corp
,Last Price,Last Price,Last Price,Last Price,Last Price,Last Price
Dates,PX_LAST,PX_LAST,PX_LAST,PX_LAST,PX_LAST,PX_LAST
2024-12-12,#N/A N/A,#N/A N/A,#N/A N/A,#N/A N/A,#N/A N/A,#N/A N/A
{DAY},3.9,18.5,41.2,1.05,2.84,108.4"""
LSEG = f"Timestamp,DE10YT=RR,ACME10YUSAX=R,ACME.N,GBP=,JPY=\n{DAY},2.25,28.5,41.2,1.26,153.7"


def fact(end, value, filed="2024-11-05"):
    return {"end": end, "val": value, "filed": filed, "form": "10-Q"}


def company_facts(**tags):
    facts = {tag: {"label": tag, "units": {"USD": each}} for tag, each in tags.items()}
    return json.dumps({"cik": 1, "entityName": "Acme Inc", "facts": {"us-gaap": facts}})


def boe(title, years, rates):
    return [
        [None, title],
        ["Maturity"],
        ["years:", *years],
        ["Refresh"],
        [date(2024, 12, 13), *rates],
    ]


BOE = zipped(
    {
        "GLC Nominal daily data.xlsx": workbook(
            {
                "info": [["About the UK nominal spot curve"]],
                "2. fwd curve": boe("UK instantaneous nominal forward curve", [0.5], [9]),
                "3. spot, short end": boe(
                    "UK nominal spot curve, short end", [1 / 12, 0.5], [4.6, 4.5]
                ),
                "4. spot curve": boe("UK nominal spot curve", [0.5, 10], [4.5000001, 4.4]),
            }
        ),
        "GLC Real daily data.xlsx": workbook(
            {"4. spot curve": boe("UK implied real spot curve", [5], [1])}
        ),
    }
)
SEC = company_facts(
    LongTermDebt=[fact("2024-09-30", 900)],
    LongTermDebtCurrent=[fact("2024-09-30", 200)],
    CommercialPaper=[fact("2024-09-30", 50)],
    Revenues=[fact("2024-06-30", 7)],
)
JGB = (
    "国債金利情報,,(単位 : %)\n基準日,1年,10年\nR6.12.13,0.05,-\nH31.4.26,-0.15,-0.04\n,,\n※注,,\n"
)

# The profile, the file's name and content, a table that it feeds, some columns, and all its rows.
FILES = [
    ("us_treasury", "a.csv", TREASURY, "rates", "date tenor", [("2024-12-02", "3M"), ("2024-12-02", "10Y")]),
    ("us_treasury", "a.xml", f'<feed><entry><content><m:properties><d:NEW_DATE m:type="D">{DAY}T00:00:00'
     '</d:NEW_DATE><d:BC_1MONTH m:null="true"/><d:BC_30YEAR m:type="F">4.61</d:BC_30YEAR>'
     "<d:BC_30YEARDISPLAY>4.61</d:BC_30YEARDISPLAY></m:properties></content></entry></feed>",
     "rates", RATE, [("UST", "USD", "par_yield", "30Y", 4.61)]),
    ("federal_reserve", "FRB_H15.csv", H15, "rates", "tenor rate_pct", [("3M", 0.03), ("10Y", 0.25)]),
    ("federal_reserve", "FRB_H15.csv", H15, "fixings", FIXING, [(DAY, "EFFR", 0.08)]),
    ("federal_reserve", "H15_data.xml", H15_XML, "rates", RATE, [("UST", "USD", "par_yield", "2Y", 4.25)]),
    ("fred", "fredgraph.csv", FRED, "rates", "tenor rate_pct", [("3M", 4.3), ("10Y", 4.4)]),
    ("fred", "fredgraph.csv", FRED, "fixings", FIXING, [(DAY, "EFFR", 4.58)]),
    ("fred", "fredgraph.csv", FRED, "rating_spreads", "rating spread_bp", [("B", 261)]),
    ("fred", "fredgraph.csv", FRED, "fx_rates", FX, [("GBP", "USD", 1.262), ("USD", "JPY", 153.7)]),
    ("new_york_fed", "Search.csv", "Effective Date,Rate Type,Rate (%),1st Percentile (%),SOFR Index\n"
     "12/02/2024,SOFR,0.05,0.01,\n12/02/2024,SOFRAI,,,1.17", "fixings", FIXING, [("2024-12-02", "SOFR", 0.05)]),
    ("new_york_fed", "a.json", json.dumps({"refRates": [{"effectiveDate": DAY, "type": "EFFR", "percentRate": 4.58}]}),
     "fixings", FIXING, [(DAY, "EFFR", 4.58)]),
    ("ecb", "data.csv", ECB, "rates", RATE,
     [("ECB_AAA", "EUR", "zero", "18M", 0.05), ("ECB_ALL", "EUR", "zero", "10Y", 2.9)]),
    ("ecb", "data.xml", ECB_XML, "rates", RATE, [("ECB_AAA", "EUR", "zero", "5Y", 2.125)]),
    ("ecb", "a.xml", ECB_FX_XML, "fx_rates", FX, [("EUR", "USD", 1.0518), ("EUR", "JPY", 161.45)]),
    ("ecb", "eurofxref.csv", "Date, USD, JPY, \n13 December 2024, 1.0518, N/A, ", "fx_rates", FX, [("EUR", "USD", 1.0518)]),
    ("ecb", "ECB Data Portal.csv", f'"DATE","TIME PERIOD","Pound/Euro (EXR.D.GBP.EUR.SP00.A)"\n"{DAY}","13 Dec 2024","0.83"',
     "fx_rates", FX, [("EUR", "GBP", 0.83)]),
    ("bank_of_england", "latest.zip", BOE, "rates", "curve tenor rate_pct",
     [("GILT", "1M", 4.6), ("GILT", "6M", 4.5), ("GILT", "10Y", 4.4)]),
    ("tradeweb", "a.csv", "Gilt Name,Close of Business Date,ISIN,Type,Coupon,Maturity,Clean Price\n"
     "UKTI 0.125 03/29,12/13/2024,GB0000000001,Index-linked,0.125,3/22/2029,98.1\n"
     "DBR 1 08/30,12/13/2024,DE0000000001,Conventional,1,8/15/2030,94.5",
     "bonds", "bond_id coupon_pct coupon_type ex_dividend_days", [("GB0000000001", 0.125, "index_linked", 7)]),
    ("bank_of_canada", "a.json", json.dumps({"terms": {"url": "x"}, "observations": [
        {"d": DAY, "BD.CDN.10YR.DQ.YLD": {"v": "3.18"}, "BD.CDN.RRB.DQ.YLD": {"v": "1.4"}}]}),
     "rates", RATE, [("CANADA", "CAD", "par_yield", "10Y", 3.18)]),
    ("bank_of_canada", "a.csv", f'"NAME"\n"Rates"\n\n"OBSERVATIONS"\n"date","FXUSDCAD"\n"{DAY}","1.42"',
     "fx_rates", FX, [("USD", "CAD", 1.42)]),
    ("japan_mof", "jgbcm_all.csv", JGB.encode("cp932"), "rates", "date currency tenor rate_pct",
     [(DAY, "JPY", "1Y", 0.05), ("2019-04-26", "JPY", "1Y", -0.15), ("2019-04-26", "JPY", "10Y", -0.04)]),
    ("markit", "InterestRates_GBP_20241212.zip", zipped({"a.xml": MARKIT, "ISDA Disclaimer.txt": "Terms"}),
     "rates", RATE, [("ISDA", "GBP", "deposit", "1M", 0.5), ("ISDA", "GBP", "swap", "5Y", 1.41)]),
    ("markit", "a.csv", "Composites\n\nDate,Ticker,Tier,Ccy,DocClause,Spread5y,Recovery\n13-Dec-24,ACME,SUBLT2,EUR,MM14,1.2%,20%",
     "cds_quotes", "seniority currency par_spread_bp recovery_pct", [("subordinated", "EUR", 120, 20)]),
    ("ore", "market.csv", ORE, "rates", RATE, [("USD-SOFR", "USD", "ois", "5Y", 3.91)]),
    ("ore", "market.csv", ORE, "cds_quotes", "entity par_spread_bp recovery_pct", [("ACME", 1200, 25), ("BOLT", 100, None)]),
    ("ore", "fixings.txt", f"{DAY} EUR-EURIBOR-6M 0.0265\n{DAY} EUR-ESTER 0.0316\n{DAY} FX-ECB-EUR-USD 1.05",
     "fixings", "index rate_pct", [("EURIBOR6M", 2.65), ("ESTR", 3.16)]),
    ("ice_clear_credit", "a.json", json.dumps(ICE), "cds_quotes", "entity coupon_bp upfront_pct", [("A.C", 100, 1.25)]),
    ("ice_clear_credit", "a.json", json.dumps(ICE), "index_quotes", "pool tenor coupon_bp price", [("CDX-NAHYS43V1", "5Y", 500, 108.5)]),
    ("finra_trace", "a.csv", TRACE, "bond_quotes", "date clean_price", [(DAY, 99)]),
    ("ishares", "a.csv", ISHARES, "bonds", "currency coupon_pct issuer_type coupon_type",
     [("USD", 0.13, "government", "index_linked"), ("EUR", 0.25, "corporate", None)]),
    ("ishares", "a.csv", ISHARES, "bond_quotes", "date clean_price", [(DAY, 97.5)]),
    ("sec", "CIK0000000001.json", SEC, "balance_sheets", "entity period_end short_term_debt long_term_debt",
     [("Acme Inc", "2024-09-30", 250, 700)]),
    ("yahoo", "ACME.csv", f"{BARS},Adj Close\n{DAY},8,8,8,8,100,4", "equity_prices", "entity close", [("ACME", 4)]),
    ("stooq", "brk-b_us_d.csv", f"{BARS}\n{DAY},8,8,8,7,100", "equity_prices", "entity close", [("BRK-B", 7)]),
    ("stooq", "acme.us.txt", "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\nACME.US,D,20241213,000000,8,7",
     "equity_prices", "date entity close", [(DAY, "ACME", 7)]),
    ("crsp", "a.csv", "PERMNO,date,TICKER,PRC,SHROUT,CFACPR\n10001,20241213,ACME,-80,500,2",
     "equity_prices", "entity close market_cap", [("ACME", 40, 40e6)]),
    ("compustat", "a.csv", "gvkey,datadate,indfmt,tic,rdq,dlcq,dlttq,cshoq\n001,20240930,INDL,ACME,20241105,9,25.5,2\n"
     "001,20240930,FS,ACME,20241105,1,1,2", "balance_sheets", "entity available_from long_term_debt shares_outstanding",
     [("ACME", "2024-11-05", 25.5e6, 2e6)]),
    ("bloomberg", "a.csv", BLOOMBERG, "rates", RATE, [("SOFR", "USD", "ois", "5Y", 3.9)]),
    ("bloomberg", "a.csv", BLOOMBERG, "cds_quotes", "currency seniority par_spread_bp", [("EUR", "subordinated", 18.5)]),
    ("bloomberg", "a.csv", BLOOMBERG, "equity_prices", "entity close", [("ACME", 41.2)]),
    ("bloomberg", "a.csv", BLOOMBERG, "fx_rates", FX, [("EUR", "USD", 1.05)]),
    ("bloomberg", "a.csv", BLOOMBERG, "fixings", FIXING, [(DAY, "EURIBOR3M", 2.84)]),
    ("bloomberg", "a.csv", BLOOMBERG, "index_quotes", "coupon_bp price quoted_spread_bp", [(500, 108.4, None)]),
    ("bloomberg", "a.csv", f"Security,GDBR10 Index\nPeriod,D\n\nDate,PX_LAST\n{DAY},2.25", "rates", "curve rate_pct", [("BUND", 2.25)]),
    ("lseg", "a.csv", LSEG, "rates", RATE, [("BUND", "EUR", "par_yield", "10Y", 2.25)]),
    ("lseg", "a.csv", LSEG, "cds_quotes", "entity tenor par_spread_bp", [("ACME", "10Y", 28.5)]),
    ("lseg", "a.csv", LSEG, "equity_prices", "entity close", [("ACME", 41.2)]),
    ("lseg", "a.csv", LSEG, "fx_rates", FX, [("GBP", "USD", 1.26), ("USD", "JPY", 153.7)]),
]  # fmt: skip


@pytest.mark.parametrize(
    ("profile", "name", "content", "table", "columns", "rows"),
    FILES,
    ids=[f"{each[0]}-{each[3]}" for each in FILES],
)
def test_a_publishers_file_is_read_by_its_profile(profile, name, content, table, columns, rows):
    read = Read(content, name)
    assert (read.rows(*columns.split(), table=table), read.messages("error")) == (rows, [])
    assert {each.profile for each in read.reading.tables} == {profile}


def test_every_profile_has_an_example():
    assert {each[0] for each in FILES} == set(profiles())


def test_a_desk_can_copy_a_profile_change_it_or_turn_it_off():
    copy = profiles()["us_treasury"].text.replace('"UST"', '"MINE"')
    assert set(Read(TREASURY, toml=copy).column("curve")) == {"MINE"}
    renamed = Read(TREASURY, toml=mapping('constants = { curve = "OURS" }'))
    assert renamed.rows("curve", "currency")[0] == ("OURS", "USD")
    assert "[[sources]]" in refusal_of(TREASURY, toml=mapping("profiles = false"))


def test_a_profile_gives_way_where_the_file_is_not_what_it_seems():
    borrowed = Read(TREASURY.replace("12/02", "12/13"), "eur_swaps.csv")
    assert borrowed.rows("currency", "instrument")[0] == ("EUR", "swap")
    assert Read(TREASURY.replace("12/02", "13/12")).column("date")[0] == DAY
    book = "position_id,product,side,notional,entity\nP,cds,buy,1,ACME US Equity"
    assert Read(book, "positions.csv").table == "positions"
    caps = f"Date,ACME US Equity,BOLT US Equity\n{DAY},4100,2200"
    assert "other figures than share prices" in refusal_of(caps, "market_cap.csv")
    other_field = f",A US Equity,B US Equity\nDates,CUR_MKT_CAP,CUR_MKT_CAP\n{DAY},4100,2200"
    assert "[[sources]]" in refusal_of(other_field)


def test_the_commands_list_the_profiles_and_name_the_one_used(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(FRED)
    assert main(["sources"]) == main(["sources", "ecb"]) == 0
    assert main(["check", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr().out
    assert "bank_of_canada" in printed and 'file = "eurofxref*"' in printed
    assert "2 rows of rates, by the profile fred" in printed
    assert "Columns not read: DFII10, BAMLH0A2HYBEY\n" in printed
    assert main(["sources", "ecbb"]) == 1
