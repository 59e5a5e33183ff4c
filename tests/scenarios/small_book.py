"""A market of five names with a book of every market-priced product, whose files can be edited."""

import numpy as np
import pandas as pd

from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY

SPREADS = {"ACME": 80.0, "BETA": 150.0, "CORE": 400.0, "DUNE": 60.0, "ECHO": 220.0}
SHAPE = {"1Y": 0.6, "3Y": 0.8, "5Y": 1.0, "7Y": 1.1}
RATES = {"1Y": 4.2, "3Y": 4.0, "5Y": 3.9, "10Y": 4.0}
MODELS = ("isda", "gaussian_copula")
END = "2029-12-20"
BOOK = [
    {"product": "cds", "entity": "ACME"},
    {"product": "cds", "entity": "BETA", "side": "sell", "maturity": "2027-06-20"},
    {"product": "cds", "entity": "CORE", "coupon_bp": 500},
    {"product": "binary_cds", "entity": "ACME"},
    {"product": "cds_option", "entity": "ACME", "expiry": "2025-06-20", "strike_bp": 90},
    {"product": "spread_option", "entity": "BETA", "expiry": "2025-06-20", "strike_bp": 150},
    {"product": "bond", "bond_id": "ACME30"},
    {"product": "bond", "bond_id": "BETA28"},
    {"product": "asset_swap", "bond_id": "ACME30"},
    {"product": "asset_swap", "bond_id": "BETA28"},
    {"product": "swap", "fixed_rate_pct": 3.8, "start_date": "2023-12-20"},
    {"product": "cds_index", "pool": "FIVE"},
    {"product": "tranche", "pool": "FIVE", "attach_pct": 0, "detach_pct": 10, "side": "sell"},
    {"product": "tranche", "pool": "FIVE", "attach_pct": 10, "detach_pct": 30},
    {"product": "nth_to_default", "pool": "FIVE", "nth": 1},
    {"product": "first_m_to_default", "pool": "FIVE", "nth": 2},
    {"product": "contingent_cds", "entity": "ACME", "second_entity": "BETA"},
    {"product": "contingent_cds", "entity": "BETA", "second_entity": "ACME"},
    {"product": "cash_flow_cdo", "pool": "FIVE", "attach_pct": 10, "detach_pct": 50},
]
IDS = """cds cds_sold cds_wide binary option spread_option bond unquoted asw unquoted_asw swap
    index equity mezz first first_two on_acme on_beta cdo""".split()  # noqa: SIM905
NOTIONAL = 1e7


def positions(day=None):
    usual = {"side": "buy", "notional": NOTIONAL, "maturity": END, "coupon_bp": 100, "vol_pct": 50}
    rows = pd.DataFrame([usual | row for row in BOOK]).assign(position_id=IDS, date=day)
    return rows.assign(book=np.where(rows["pool"].notna(), "pools", "names"))


def rates(day=TODAY, added_bp=0.0):
    rows = pd.DataFrame({"tenor": list(RATES), "rate_pct": list(RATES.values())})
    rows["rate_pct"] += np.asarray(added_bp) / 100
    return rows.assign(date=day, curve="SOFR", currency="USD", instrument="ois")


def with_fixings(*days):
    """Rates that reach back to the start of the swap."""
    return pd.concat([rates("2023-12-20"), *days])


def cds_quotes(day=TODAY, factor=1.0, added_bp=0.0, recovery_pct=40):
    """CORE is quoted by flat spreads on a coupon of 500 bp, and the others by par spreads."""
    index = pd.MultiIndex.from_product([SPREADS, SHAPE], names=["entity", "tenor"])
    spreads = np.outer(list(SPREADS.values()), list(SHAPE.values())) * factor + added_bp
    rows = pd.DataFrame({"par_spread_bp": spreads.ravel()}, index).reset_index()
    flat = rows["entity"] == "CORE"
    return rows.assign(
        quoted_spread_bp=rows["par_spread_bp"].where(flat),
        par_spread_bp=rows["par_spread_bp"].mask(flat),
        coupon_bp=500,
        date=day,
        recovery_pct=recovery_pct,
    )


def deliver(desk, **tables):
    """The day's files, with these in place of the usual ones."""
    usual = {
        "rates": with_fixings(rates()),
        "cds_quotes": cds_quotes(),
        "positions": positions(),
        "pools": pd.DataFrame({"pool": "FIVE", "entity": list(SPREADS)}),
        "entities": "entity,sector,aliases\nACME,Retail,Acme Inc\nBETA,Retail,\nCORE,Energy,",
        "bonds": """
            bond_id,entity,coupon_pct,maturity,frequency,day_count,settlement_days
            ACME30,ACME,5,2030-06-20,2,30/360,1
            BETA28,BETA,6,2028-03-15,2,30/360,1""",
        "bond_quotes": f"date,bond_id,clean_price\n{TODAY},ACME30,99",
    }
    for name, content in (usual | tables).items():
        desk.deliver(f"{name}.csv", content)


def analysed(desk, *analyses, day=None, models=MODELS):
    """The market after these analyses."""
    return desk.calibrated(day, models, analyses)


def publish_day(desk, day, *analyses, models=MODELS):
    """A version with the explanation and these analyses."""
    return desk.publish(day, models, analyses)


def values(market):
    return ValuedBook.of(market).rows.set_index("position_id")["pv"]


def messages(market, code):
    return market.results("findings").query("code == @code")["message"].to_list()
