"""A market of five names as frames, and one position in each product, all of them on ACME."""

import io

import pandas as pd

import hazardline as hl
from tests.desk import TODAY
from tests.risk.small_book import FILES
from tests.scenarios.small_book import SPREADS, cds_quotes, rates

NOTIONAL = 1e7
_NAME = {"entity": "ACME", "maturity": "2029-12-20"}
_OPTION = _NAME | {"expiry": "2025-06-20", "strike_bp": 90, "option_type": "payer", "vol_pct": 50}
_POOL = {"pool": "FIVE", "maturity": "2029-12-20", "coupon_bp": 100}
TERMS = {
    "cds": _NAME | {"coupon_bp": 100},
    "binary_cds": _NAME | {"coupon_bp": 100},
    "recovery_lock": _NAME | {"strike_pct": 30},
    "cds_option": _OPTION,
    "spread_option": _OPTION,
    "downgrade_put": _NAME | {"trigger_rating": "BB"},
    "firm_debt": _NAME,
    "firm_cds": _NAME | {"coupon_bp": 100},
    "bond": {"bond_id": "ACME30"},
    "asset_swap": {"bond_id": "ACME30", "coupon_bp": 90},
    "swap": {"maturity": "2029-12-17", "fixed_rate_pct": 3.5, "start_date": "2024-12-17"},
    "cds_index": _POOL,
    "index_option": _POOL
    | {"expiry": "2025-06-20", "strike_bp": 180, "option_type": "payer", "vol_pct": 50},
    "tranche": _POOL | {"attach_pct": 10, "detach_pct": 30},
    "nth_to_default": _POOL | {"nth": 2},
    "first_m_to_default": _POOL | {"nth": 2},
    "contingent_cds": _NAME | {"second_entity": "BETA", "coupon_bp": 10},
    "cash_flow_cdo": _POOL | {"attach_pct": 10, "detach_pct": 50},
}


def book():
    rows = [{"position_id": name, "product": name} | terms for name, terms in TERMS.items()]
    return pd.DataFrame(rows).assign(side="buy", notional=NOTIONAL)


def tables(day=TODAY):
    members = [("FIVE", name) for name in SPREADS] + [("THREE", name) for name in list(SPREADS)[:3]]
    bonds = [("ACME30", "ACME", 5, "2030-06-20"), ("BETA28", "BETA", 6, "2028-03-15")]
    return {
        "rates": rates(day),
        "cds_quotes": cds_quotes(day),
        "pools": pd.DataFrame(members, columns=["pool", "entity"]),
        "bonds": pd.DataFrame(bonds, columns=["bond_id", "entity", "coupon_pct", "maturity"]),
        "bond_quotes": pd.DataFrame({"date": [day], "bond_id": "ACME30", "clean_price": 99}),
        "kmv": pd.DataFrame(
            {"date": day, "entity": ["ACME", "BETA"], "default_point": [50, 70]}
            | {"asset_value": 100, "asset_vol_pct": 20}
        ),
        "ratings": pd.DataFrame({"date": [TODAY], "entity": "ACME", "rating": "BBB"}),
        "rating_spreads": pd.DataFrame(
            {"date": day, "rating": ["A", "BBB", "BB", "B"], "spread_bp": [50, 100, 220, 450]}
        ),
        "transitions": pd.read_csv(io.StringIO(FILES["transitions.csv"])),
    }


def market(**changed):
    return hl.Market.from_tables(TODAY, **tables() | changed)
