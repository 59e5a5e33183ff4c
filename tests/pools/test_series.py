"""An index series that is off the run, or that has had defaults."""

import pandas as pd
import pytest

import hazardline as hl

DAY, END = "2025-04-15", "2029-12-20"
NAMES = [f"N{number:02d}" for number in range(40)]


def equity(pools):
    """The 0-3% of a series of September 2024, which is quoted at 30 points in April."""
    layer = {"pool": ["S43"], "attach_pct": 0, "detach_pct": 3}
    market = hl.Market.from_tables(
        DAY,
        rates=pd.DataFrame(
            {
                "curve": "Z",
                "currency": "USD",
                "instrument": "zero",
                "tenor": ["1Y", "10Y"],
                "rate_pct": 4,
            }
        ),
        cds_quotes=pd.DataFrame({"entity": NAMES, "tenor": "5Y", "par_spread_bp": 60}),
        pools=pd.DataFrame({"pool": "S43", "entity": NAMES, "date": "2024-09-20"} | pools),
        tranche_quotes=pd.DataFrame(layer | {"tenor": "5Y", "running_bp": 100, "upfront_pct": 30}),
    )
    terms = {"position_id": "E", "product": "tranche", "side": "buy", "notional": 1e7}
    book = pd.DataFrame(layer | terms | {"maturity": END, "coupon_bp": 100})
    return market, hl.Book(book).value(market)


def test_tenors_count_from_the_start_of_the_series_and_upfronts_are_on_what_is_left():
    defaulted = [40, *[None] * 39]
    market, values = equity({"series_start": "2024-09-20", "defaulted_recovery_pct": defaulted})
    assert values["upfront_pct"].item() == pytest.approx(30, abs=1e-6)
    assert "series_start" not in set(market.results("findings", "gaussian_copula")["code"])
    # One name in 40 has lost 1.5% of the pool, and has paid down 1% from the top.
    rows = market.results("tranches", "gaussian_copula").set_index(["attach_pct", "detach_pct"])
    columns = ["index_factor", "tranche_factor", "current_attach_pct", "current_detach_pct"]
    assert rows.loc[(0, 3), columns].tolist() == pytest.approx([0.975, 0.5, 0, 1.5 / 0.975])
    assert rows.loc[(3, 100), columns].tolist() == pytest.approx([0.975, 96 / 97, 1.5 / 0.975, 100])


def test_members_from_before_the_last_roll_are_a_warning_without_a_series_start():
    market, _ = equity({})
    (message,) = market.results("findings", "gaussian_copula").query("code == 'series_start'")[
        "message"
    ]
    assert all(words in message for words in ("S43", "2030-06-20", END))
