"""The book's value in the reporting currency."""

import numpy as np

from ..calibration.results import Results
from .product import doubts
from .totals import reporting_totals
from .valued_book import ValuedBook


def total_value(book: ValuedBook) -> Results:
    """The `pv` rows of `reporting_totals`, and a finding where there is no exchange rate."""
    rows, reporting = book.rows, book.market.settings.run.reporting_currency
    lacking = rows[rows["pv"].notna() & np.isnan(book.fx) & (reporting is not None)]
    texts = [
        f"is left out of the totals in {reporting}: no fresh fx_rates lead there from {currency}"
        for currency in lacking["currency"]
    ]
    totals = reporting_totals(book.market, rows, {("pv", None): rows["pv"] * book.fx})
    return Results(totals, doubts(lacking, "error", "no_exchange_rate", texts))
