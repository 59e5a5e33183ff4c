"""Fit one flat rate up to each quote, shortest first, under any pricing rule."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..numerics.roots import find_roots
from .isda import QuoteFit


def bootstrap_rates(
    ends: Floats,
    maturities: Floats,
    guesses: Floats,
    excess: Callable[[Floats, int, Ints], Floats],
    bounds: tuple[float, float],
) -> tuple[Floats, Ints]:
    """A rate for each period that closes at `ends` and each name, and each quote's `QuoteFit`.

    `guesses` is shaped (maturities, names), and NaN where there is no quote. `excess(rates, quote,
    names)` is the buyer's gain on that quote, which rises with the rates. A name's curve goes on
    flat from its last quote before one that no rate within `bounds` fits.
    """
    count = guesses.shape[1]
    rates = np.full((len(ends), count), np.nan)
    known, stopped = np.zeros(count), np.zeros(count, dtype=bool)
    outcomes = np.where(np.isnan(guesses), QuoteFit.ABSENT, QuoteFit.DROPPED)

    def extended(rate: Floats, names: Ints) -> Floats:
        return np.where(ends[:, None] > known[names], rate, rates[:, names])

    def gain(quote: int, names: Ints, rate: Floats, which: Ints) -> Floats:
        return excess(extended(rate, names[which]), quote, names[which])

    for quote in np.argsort(maturities).tolist():
        names = np.flatnonzero(~np.isnan(guesses[quote]) & ~stopped)
        function, (lower, upper) = partial(gain, quote, names), bounds
        rate = find_roots(
            function, guesses[quote, names], lower=lower, upper=upper, scale=0.01, tolerance=1e-11
        )
        lost, found = np.flatnonzero(np.isnan(rate)), ~np.isnan(rate)
        if len(lost):
            too_low = function(np.zeros(len(lost)), lost) > 0
            outcomes[quote, names[lost]] = np.where(
                too_low, QuoteFit.NEEDS_NEGATIVE, QuoteFit.UNREACHABLE
            )
        stopped[names[lost]] = True
        names = names[found]
        outcomes[quote, names] = QuoteFit.FITTED
        rates[:, names], known[names] = extended(rate[found], names), maturities[quote]
    return rates, outcomes
