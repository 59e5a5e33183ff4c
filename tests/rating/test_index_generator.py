import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import hazardline as hl
from hazardline.calibration.rating.index_generator import analyse_index_generators
from tests.desk import TODAY

TRUE = np.array([[-10.0, 9], [8, -14]])
BONDS = {"S5": (2029, 50), "P8": (2032, 0), "S10": (2034, 50)}


def market(count, apart="7D"):
    """Annual 5% bonds that settle on the day. The issuer is downgraded halfway."""
    days = pd.date_range(end=TODAY, periods=count, freq=apart)
    index, quotes = np.linspace(0.006, 0.014, count), []
    for number, (day, spread) in enumerate(zip(days, index, strict=True)):
        state = int(number >= count // 2)
        for name, (last, step) in BONDS.items():
            years = [(pd.Timestamp(y, 1, 15) - day).days / 365 for y in range(2025, last + 1)]
            alive = np.array([expm(TRUE * spread * t)[state] for t in years])
            paid = (5 + 100 * (np.array(years) == years[-1])) * (0.4 + 0.6 * alive.sum(axis=1))
            dirty = np.exp(-0.04 * np.array(years)) @ (paid + step / 100 * alive[:, 1])
            accrued = (5 + state * step / 100) * (day - pd.Timestamp("2024-01-15")).days / 366
            quotes.append((day, name, dirty - accrued))
    bonds = pd.DataFrame(
        {"bond_id": name, "maturity": f"{last}-01-15"}
        | ({"step_up_bp": step, "step_up_trigger": "BBB+"} if step else {})
        for name, (last, step) in BONDS.items()
    ).assign(entity="DT", coupon_pct=5, frequency=1, day_count="ACT/ACT", settlement_days=0)
    curve = {"curve": "Z", "currency": "USD", "instrument": "zero", "tenor": "1Y", "rate_pct": 4}
    return hl.Market.from_tables(
        TODAY,
        rates=pd.DataFrame({"date": days} | curve),
        bonds=bonds,
        bond_quotes=pd.DataFrame(quotes, columns=["date", "bond_id", "clean_price"]),
        rating_spreads=pd.DataFrame({"date": days, "rating": "A", "spread_bp": 1e4 * index}),
        ratings=pd.DataFrame(
            {"date": days[[0, count // 2]], "entity": "DT", "rating": ["A", "BBB"]}
        ),
    )


def test_a_run_finds_the_matrix_behind_a_history_of_prices_or_says_what_it_lacks():
    found = analyse_index_generators(market(16)).tables["parameters"].set_index("name")["value"]
    entries = found[["downgrade", "upgrade", "default_above", "default_below"]]
    assert entries.to_list() == pytest.approx([9, 8, 1, 6], rel=0.05)
    assert found["price_error"] < 0.01 and 0 < found["step_value"].min() < 2.5
    assert analyse_index_generators(market(4)).findings[0].code == "no_estimate"
