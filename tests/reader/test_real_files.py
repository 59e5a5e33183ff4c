"""Every real file, against a plain reading of it in pandas."""

import numpy as np
import pandas as pd
import pytest

from hazardline.data.reader.reading import Refusal
from tests.desk import REAL_SETTINGS
from tests.reading import Read, filled_in

SETTINGS = {"2024-12-13": "hazardline", "eur-fund-2025-10-01": "eur-fund"}


def numbers(frame):
    cells = frame.astype(str).replace("%", "", regex=True).to_numpy().ravel()
    values = pd.to_numeric(pd.Series(cells), errors="coerce").dropna()
    return values.to_numpy()


# Whether a file needs no mapping, a column that it feeds, from which headings, how scaled.
FILES = {
    "2024-12-13/2024-daily-treasury-rates.csv": (True, "rates.rate_pct", "Mo|Yr", 1),
    "2024-12-13/sofr_ois.csv": (True, "rates.rate_pct", "rate_pct", 1),
    "2024-12-13/cdx_ig_43_5y_basket_composition.xlsx": (
        True,
        "cds_quotes.par_spread_bp",
        "spread",
        1,
    ),
    "2024-12-13/cds_market_data_eod.xlsx": (False, "cds_quotes.par_spread_bp", "spread", 1),
    "2024-12-13/cds.csv": (False, "cds_quotes.par_spread_bp", "^(?!Date)", 1),
    "2024-12-13/bond_symbology.xlsx": (True, "bonds.coupon_pct", "^coupon", 1),
    "2024-12-13/bond_market_prices_eod.xlsx": (True, "bond_quotes.bid_price", "bidPrice", 1),
    "2024-12-13/call_schedules.xlsx": (True, "bond_calls.call_price", "call_price", 1),
    "2024-12-13/asset_data.csv": (False, "equity_prices.close", "^(?!Date)", 1),
    "2024-12-13/firm_fundamentals.csv": (False, "balance_sheets.long_term_debt", "LongTerm", 1),
    "2024-12-13/sp_one_year_transitions.csv": (True, "transitions.probability_pct", "^(?!From)", 1),
    "2024-12-13/baskets.csv": (True, "pools.weight", "weight", 1),
    "2024-12-13/positions.csv": (True, "positions.notional", "notional", 1),
    "cdx-tranches/cdx_timeseries.csv": (False, "tranche_quotes.upfront_pct", "Upfront", 1),
    "cdx-tranches/constituents_timeseries.csv": (False, "cds_quotes.par_spread_bp", "Spread", 1),
    "cdx-tranches/ois_timeseries.csv": (False, "rates.rate_pct", "Rate", 1),
    "distress/DAL_dataframe.csv": (True, "cds_quotes.par_spread_bp", "^Spread", 100),
    "distress/JCP_dataframe.csv": (True, "cds_quotes.par_spread_bp", "^Spread", 100),
    "distress/FED_SVENY.csv": (True, "rates.rate_pct", "SVENY", 1),
    "formats/daily-treasury-rates.csv": (True, "rates.rate_pct", "Mo|Yr", 1),
    "formats/2025-daily-treasury-rates.csv": (True, "rates.rate_pct", "Mo|Yr", 1),
    "formats/F_prices.csv": (True, "equity_prices.close", "Close", 1),
    "formats/lqd_basket_composition.xlsx": (True, "bond_quotes.yield_pct", "midYield", 1),
    "formats/BAMLC0A4CBBB.csv": (True, "rating_spreads.spread_bp", "BAML", 100),
    "banks-2008/balance_sheets.csv": (True, "balance_sheets.long_term_debt", "long_term", 1),
    "banks-2008/cds_quotes.csv": (True, "cds_quotes.par_spread_bp", "spread", 1),
    "banks-2008/equity_prices.csv": (True, "equity_prices.market_cap", "market_cap", 1),
    "bankruptcies/credit_events.csv": (True, "credit_events.recovery_pct", "recovery", 1),
    "bankruptcies/kmv.csv": (True, "kmv.equity_value", "equity_value", 1),
    "formats/transition_1year.csv": (True, "transitions.probability_pct", "^(?!One)", 1),
}
CHECKED_BELOW = {
    "2024-12-13/entities.csv",
    "formats/F_balance_sheet_annual.csv",
    "formats/lqd_corp_symbology.xlsx",
    "formats/rating_data_raw.csv",
    "formats/sp_2017.csv",
    "eur-fund-2025-10-01/universo.csv",
    "eur-fund-2025-10-01/curvaESTR.csv",
    "eur-fund-2025-10-01/precios_historicos_varios.csv",
    "index-options-2021-04-22/inbox",
}
NO_INPUTS = {"index-options-2021-04-22/markit_premia.csv"}


def read(market_files, name, mapped=True):
    folder, _, file = name.partition("/")
    toml = (REAL_SETTINGS / f"{SETTINGS.get(folder, folder)}.toml").read_text() if mapped else ""
    result = Read((market_files / name).read_bytes(), file, toml)
    assert result.messages("error") == []
    return result


def test_no_real_file_is_left_out(market_files):
    assert {f"{path.parent.name}/{path.name}" for path in market_files.glob("*/*")} == {
        *FILES,
        *CHECKED_BELOW,
        *NO_INPUTS,
    }


@pytest.mark.parametrize("name", FILES)
def test_every_value_arrives_in_its_unit(market_files, name):
    says_enough, target, headings, scale = FILES[name]
    path = market_files / name
    raw = pd.read_excel(path) if path.suffix == ".xlsx" else pd.read_csv(path, dtype=str)
    if not says_enough:
        with pytest.raises(Refusal, match=r"\[\[sources\]\]"):
            read(market_files, name, mapped=False)
    table, column = target.split(".")
    ours = read(market_files, name, mapped=not says_enough).tables[table][column].dropna()
    np.testing.assert_allclose(ours, scale * numbers(raw.filter(regex=headings)), rtol=1e-12)


def test_dates_tenors_and_names_land_on_their_own_values(market_files):
    def row(name, columns):
        return read(market_files, name).rows(*columns.split())

    quote = "date entity tenor par_spread_bp"
    assert ("2019-01-02", "ATTINC", "5Y", 82.401) in row("2024-12-13/cds.csv", quote)
    assert ("2001-01-02", "JCP", "10Y", 1300, 40) in row(
        "distress/JCP_dataframe.csv", f"{quote} recovery_pct"
    )
    assert ("2023-10-06", "2Y", 5.08) in row(
        "formats/daily-treasury-rates.csv", "date tenor rate_pct"
    )
    assert row("formats/F_prices.csv", "date entity")[0] == ("2021-07-01", "F")
    assert ("ORCLE", "ORCL") in row("2024-12-13/entities.csv", "entity aliases")
    sheet = "entity period_end short_term_debt long_term_debt shares_outstanding"
    assert ("F", "2024-12-31", 54949e6, 103573e6, 3963444836) in row(
        "formats/F_balance_sheet_annual.csv", sheet
    )
    history = row("formats/rating_data_raw.csv", "entity date rating")
    assert history[:2] == [("1", "2000-05-30", "CCC+"), ("1", "2000-12-31", "B+")]
    raw = pd.read_csv(market_files / "formats/rating_data_raw.csv")
    assert len(history) == len(raw.drop_duplicates(["CustomerId", "Date"]))


def test_the_euro_fund_feeds_six_tables_under_one_mapping(market_files):
    name = "eur-fund-2025-10-01/universo.csv"
    raw, tables = pd.read_csv(market_files / name, sep=";"), read(market_files, name).tables
    assert set(tables) == {"bonds", "bond_quotes", "bond_calls", "ratings", "entities", "positions"}
    assert tables["bond_quotes"]["clean_price"].tolist() == raw["Price"].tolist()
    assert tables["positions"]["notional"].tolist() == raw["Outstanding Amount"].tolist()
    assert tables["positions"]["bond_id"].tolist() == raw["ISIN"].tolist()
    assert len(tables["bond_calls"]) == (raw["Callable"] == "Y").sum()
    assert tables["bonds"]["is_perpetual"].sum() == raw["Maturity"].isna().sum()
    # Orange's hybrids are BBB-, and its senior bonds BBB+.
    assert tables["ratings"].query("entity == 'ORANGE SA'")["rating"].tolist() == ["BBB+"]


def test_the_euro_funds_curve_and_indices_need_no_mapping(market_files):
    curve = read(market_files, "eur-fund-2025-10-01/curvaESTR.csv", mapped=False)
    point = ("2025-10-01", "EUR", "2030-10-03", 0.893176)
    assert point in curve.rows("date", "currency", "maturity", "discount_factor")
    indices = read(market_files, "eur-fund-2025-10-01/precios_historicos_varios.csv", mapped=False)
    assert sorted(indices.rows("date", "pool", "coupon_bp", "quoted_spread_bp"))[-2:] == [
        ("2025-10-01", "ITRX EUR", 100, 55.33318),
        ("2025-10-01", "ITRX XOVER", 500, 260.6296),
    ]


@pytest.mark.parametrize("table", ["rates", "index_quotes", "positions"])
def test_the_inbox_of_index_options_loses_no_row(market_files, table):
    path = market_files / "index-options-2021-04-22" / "inbox" / f"{table}.csv"
    result = Read(path.read_bytes(), path.name)
    assert (len(result.tables[table]), result.messages("warning")) == (len(pd.read_csv(path)), [])


def test_coupons_in_cells_formatted_as_dates_match_the_bonds_descriptions(market_files):
    name = "formats/lqd_basket_composition.xlsx"
    toml = '[[sources]]\nfile = "*"\ntable = "bonds"\nconstants = { entity = "ANY" }'
    ours = Read((market_files / name).read_bytes(), "a.xlsx", toml).tables["bonds"]
    terms = read(market_files, "formats/lqd_corp_symbology.xlsx", mapped=False).tables["bonds"]
    both = ours.astype({"bond_id": str}).merge(terms.astype({"bond_id": str}), on="bond_id")
    assert len(both) == 2813
    np.testing.assert_allclose(both["coupon_pct_x"], both["coupon_pct_y"], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("formats/sp_2017.csv", ['"D"', "1"]),
        ("2024-12-13/cds_market_data_eod.xlsx", ['"bp"']),
        (
            "cdx-tranches/cdx_timeseries.csv",
            ['"pct"', '"CDX_IG"', "100", '"CDX_IG"', '"Index_0_100_Spread"', '"CDX_IG"'],
        ),
    ],
)
def test_the_drafted_mapping_with_its_gaps_filled_reads_like_the_kept_one(
    market_files, name, answers
):
    with pytest.raises(Refusal) as refusal:
        read(market_files, name, mapped=False)
    content, file = (market_files / name).read_bytes(), name.partition("/")[2]
    drafted = Read(content, file, filled_in(refusal.value, *answers))
    assert set(drafted.rows()) == set(read(market_files, name).rows()) != set()
