"""A workspace of two days. The second has 5,000 positions in three currencies, and two versions."""

import numpy as np
import pandas as pd

from tests.desk import TODAY, Desk

YESTERDAY = "2024-12-12"
HOSTILE = '</script><img src=x onerror="window.hacked=1"><a href="x.html">[a](b)|\'</a> é'
FORMULA = '=HYPERLINK("x","y")'
NAMES = [HOSTILE, FORMULA, *(f"N{number}" for number in range(2, 30))]
CURRENCIES = np.array(["USD", "EUR", "JPY"])
RATINGS = ["AAA", "AA", "A", "BBB", "BB", "B"]
TENORS = {"6M": 0.7, "2Y": 0.8, "5Y": 1.0, "10Y": 1.1}


def curves(day, factor=1.0):
    at = np.arange(len(NAMES))
    rows = pd.DataFrame({"date": day, "entity": NAMES, "currency": CURRENCIES[at % 3]})
    return pd.concat(
        rows.assign(tenor=tenor, par_spread_bp=(60 + 5 * at) * slope * factor)
        for tenor, slope in TENORS.items()
    )


def positions(day, size):
    """P4999 has the largest notional and is at the money, so it is far from the first by value."""
    at = np.arange(size)
    name = at % len(NAMES)
    return pd.DataFrame(
        {
            "date": day,
            "position_id": [f"P{number}" for number in at],
            "book": np.array(["High yield", "High", FORMULA])[at // 7 % 3],
            "product": "cds",
            "side": np.where(at % 4, "sell", "buy"),
            "notional": np.where(at == 4999, 9e6, 1e6 + 1000 * at),
            "currency": CURRENCIES[name % 3],
            "entity": np.array(NAMES)[name],
            "maturity": "2029-12-20",
            "coupon_bp": np.where(at == 4999, 60 + 5 * name, 500),
        }
    )


def publish_large_book(root):
    desk = Desk(root)
    desk.configure('[run]\nreporting_currency = "USD"')
    rates = [
        (day, f"OIS{currency}", currency, "zero", tenor, 3.0)
        for day in (YESTERDAY, TODAY)
        for currency in CURRENCIES
        for tenor in ("6M", "2Y", "10Y")
    ]
    columns = ["date", "curve", "currency", "instrument", "tenor", "rate_pct"]
    desk.deliver("rates.csv", pd.DataFrame(rates, columns=columns))
    pairs = [
        f"{day},{pair}" for day in (YESTERDAY, TODAY) for pair in ("EUR,USD,1.1", "USD,JPY,150")
    ]
    desk.deliver("fx_rates.csv", "\n".join(["date,base,quote,rate", *pairs]))
    firms = pd.DataFrame({"entity": NAMES, "name": NAMES, "sector": HOSTILE})
    firms.loc[7, ["name", "aliases"]] = "Seven Seas Shipping", "SSS;Old Seven"
    desk.deliver("entities.csv", firms)
    rated = {"date": YESTERDAY, "entity": NAMES, "rating": RATINGS * 5, "agency": "S&P"}
    desk.deliver("ratings.csv", pd.DataFrame(rated))
    desk.deliver("<b>cds.csv", pd.concat([curves(YESTERDAY, 0.9), curves(TODAY)]))
    desk.deliver("positions.csv", pd.concat([positions(YESTERDAY, 30), positions(TODAY, 5000)]))
    desk.deliver("lost.csv", f"date,entity,tenor,par_spread_bp\n{TODAY},X,5Y,-4\n{TODAY},Y,5Y,-5")
    (root / "data_docs").mkdir()
    (root / "data_docs" / "index.html").write_text("<title>Data Docs</title>")
    desk.publish(YESTERDAY, analyses=("total_value",))
    desk.publish(TODAY, analyses=("total_value",))
    desk.deliver("correction.csv", curves(TODAY, 1.5).query("entity == 'N7'"))
    desk.publish(TODAY, analyses=("sensitivities", "total_value"))
    return desk
