"""Every real file, against a plain reading of it in pandas."""

import numpy as np
import pandas as pd
import pytest

from hazardline.data.reader.reading import Refusal
from tests.desk import REAL_SETTINGS
from tests.reading import Read, filled_in

SETTINGS = {"2024-12-13": "hazardline"}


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
    "cdx-tranches/ois_timeseries.csv": (True, "rates.rate_pct", "Rate", 1),
    "distress/DAL_dataframe.csv": (True, "cds_quotes.par_spread_bp", "^Spread", 100),
    "distress/JCP_dataframe.csv": (True, "cds_quotes.par_spread_bp", "^Spread", 100),
    "distress/FED_SVENY.csv": (False, "rates.rate_pct", "SVENY", 1),
    "formats/daily-treasury-rates.csv": (True, "rates.rate_pct", "Mo|Yr", 1),
    "formats/2025-daily-treasury-rates.csv": (True, "rates.rate_pct", "Mo|Yr", 1),
    "formats/F_prices.csv": (True, "equity_prices.close", "Close", 1),
    "formats/lqd_basket_composition.xlsx": (True, "bond_quotes.yield_pct", "midYield", 1),
    "formats/BAMLC0A4CBBB.csv": (False, "rating_spreads.spread_bp", "BAML", 100),
    "formats/transition_1year.csv": (True, "transitions.probability_pct", "^(?!One)", 1),
}
CHECKED_BELOW = {
    "2024-12-13/entities.csv",
    "formats/F_balance_sheet_annual.csv",
    "formats/lqd_corp_symbology.xlsx",
    "formats/rating_data_raw.csv",
    "formats/sp_2017.csv",
}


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
        ("formats/sp_2017.csv", ['"D"']),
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
