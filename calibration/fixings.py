"""The floating rate of each currency's swaps, and its past fixings."""

from ..models.market.conventions import SwapTerms
from ..models.market.fixings import Fixings
from .inputs import Inputs
from .rate_quotes import past_rates, rate_quotes

_REACH_DAYS = 400
"""A floating period is a year at most."""


def swap_terms(inputs: Inputs, currency: str) -> SwapTerms:
    """A swap is against the term rate if the discount curve has swap quotes, and else overnight."""
    quotes = rate_quotes(inputs, currency)
    return quotes.conventions.swap_terms(overnight="swap" not in set(quotes.rows["instrument"]))


def past_fixings(inputs: Inputs, currency: str) -> Fixings:
    """The fixings of the swaps' index. A past day's shortest quote stands in for a missing one."""
    return inputs.once(("fixings", currency), lambda: _past_fixings(inputs, currency))


def _past_fixings(inputs: Inputs, currency: str) -> Fixings:
    shortest = past_rates(inputs, currency, _REACH_DAYS).bfill(axis=1)[0].dropna()
    stand_in = Fixings.of(currency, shortest.index, shortest / 100)
    rows = inputs.history("fixings", _REACH_DAYS)
    spelt = rows["index"].str.upper().str.replace("€", "E").str.replace(r"[\W_]", "", regex=True)
    rows = rows[spelt == swap_terms(inputs, currency).index.name]
    return Fixings.of(currency, rows["date"], rows["rate_pct"] / 100, stand_in)
