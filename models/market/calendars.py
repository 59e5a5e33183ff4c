"""The days on which each currency's bond market settles."""

from functools import cache

import holidays
import numpy as np

# SIFMA's closing days, those of TARGET, and otherwise those of the main exchange.
_MARKETS = {
    "USD": "XSIF",
    "EUR": "XECB",
    "GBP": "XLON",
    "JPY": "XJPX",
    "CHF": "XSWX",
    "CAD": "XTSE",
    "AUD": "XASX",
}


@cache
def settlement_calendar(currency: str, first_year: int, last_year: int) -> np.busdaycalendar:
    """Weekends and the market's holidays. A currency not listed here has weekends alone."""
    if currency not in _MARKETS:
        return np.busdaycalendar()
    days = holidays.financial_holidays(_MARKETS[currency], years=range(first_year, last_year + 1))
    return np.busdaycalendar(holidays=list(days))
