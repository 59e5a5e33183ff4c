"""A structural model beside the firm's CDS quotes, and its barrier fitted to one of them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...models.arrays import Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates
from ...models.numerics.roots import find_roots
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..isda.quotes import ParQuotes, par_quotes
from ..results import CURVE_KEY

_BENCHMARK_YEARS = 5.0


def firm_quotes(inputs: Inputs, firms: pd.DataFrame) -> ParQuotes:
    """The par spreads of these firms, of which any or all may have none."""
    names = firms[["subject", *CURVE_KEY, "recovery"]].reset_index(drop=True)
    if names["entity"].isin(inputs.table("cds_quotes")["entity"]).any():
        return par_quotes(inputs, names)
    return ParQuotes(as_dates([]), np.empty(0), np.empty((0, len(names))), names, pd.DataFrame())


def against_quotes(inputs: Inputs, model: SingleNameModel, quotes: ParQuotes) -> pd.DataFrame:
    """Rows of `fits`, which show the gap at each tenor."""
    if quotes.labels.empty:
        return pd.DataFrame()
    legs = cds_legs(model, inputs.as_of, quotes.maturities)
    return quotes.fits(legs.par_spread(quotes.names["recovery"].to_numpy()))


def benchmark_rows(quotes: ParQuotes) -> Ints:
    """Each firm's quote nearest to five years."""
    gap = np.abs(quotes.years - _BENCHMARK_YEARS)[:, None]
    return np.asarray(np.where(np.isnan(quotes.spreads), np.inf, gap).argmin(axis=0))


def distance_guess(quotes: ParQuotes, vol: Floats) -> Floats:
    """Roughly the ln(assets / barrier) that gives each firm's benchmark spread."""
    rows = benchmark_rows(quotes)
    spread, years = quotes.spreads[rows, np.arange(len(vol))], quotes.years[rows]
    defaulted = -np.expm1(-spread / (1 - quotes.names["recovery"].to_numpy()) * years)
    # Without drift, the chance of a touch is twice that of ending below the barrier.
    return np.asarray(-ndtri(defaulted / 2) * vol * years**0.5)


def fit_distance(
    inputs: Inputs,
    quotes: ParQuotes,
    vol: Floats,
    build: Callable[[Floats, Ints], SingleNameModel],
    rough: Callable[[Floats, Ints], SingleNameModel] | None = None,
) -> Floats:
    """ln(assets / barrier) that reprices each firm's quote nearest to five years, else NaN.

    `build` takes distances and the firms that they belong to. `rough` is a cheaper likeness of it,
    which then does the searching, and is corrected by their ratio at the first root.
    """
    if quotes.labels.empty:
        return np.full(len(vol), np.nan)
    rows = benchmark_rows(quotes)
    wanted = quotes.spreads[rows, np.arange(len(vol))]
    recovery = quotes.names["recovery"].to_numpy()

    def log_spread(model: SingleNameModel, which: Ints) -> Floats:
        maturities, row = np.unique(quotes.maturities[rows[which]], return_inverse=True)
        legs = cds_legs(model, inputs.as_of, maturities).pick(row, np.arange(len(which)))
        return np.log(np.maximum(legs.par_spread(recovery[which]), 1e-30))

    def excess(log_distance: Floats, which: Ints) -> Floats:
        return np.asarray(target[which] - log_spread(search(np.exp(log_distance), which), which))

    search = rough or build
    with np.errstate(divide="ignore", invalid="ignore"):
        target, guess = np.log(wanted), np.log(distance_guess(quotes, vol))
    found = find_roots(excess, guess, lower=-12.0, upper=4.0, tolerance=1e-7)
    which = np.flatnonzero(np.isfinite(found))
    if rough and len(which):
        distance = np.exp(found[which])
        coarse, fine = (log_spread(each(distance, which), which) for each in (rough, build))
        target[which] += coarse - fine
        found = find_roots(excess, found, lower=-12.0, upper=4.0, tolerance=1e-7)
    return np.exp(found)
