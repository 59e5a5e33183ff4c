"""How well each model predicts a quoted tenor that it was not shown."""

import numpy as np
import pandas as pd

from ...models.market.dates import as_dates
from ...models.products.cds import cds_legs
from ..family import CURVE_KEY, Calibration
from ..isda.quotes import dated_quotes, par_quotes
from ..market import Market
from .model_risk import FITTED_TO_BONDS, FITTED_TO_CDS
from .refit import Refit

BLIND = (*FITTED_TO_BONDS, "merton", "kmv", "leland")
"""These see no CDS quote, so the day's own curves are predictions already."""
_FEWEST_QUOTES = 3
_COLUMNS = ["subject", "model", "tenor", "market_bp", "model_bp"]


def holdouts(market: Market) -> pd.DataFrame:
    """Rows of `holdouts`. The models of `FITTED_TO_CDS` are fitted again, from isda on."""
    from ..registry import MODELS  # It imports this family.

    names = _sample(market)
    if names.empty:
        return pd.DataFrame(columns=[*_COLUMNS, "error_bp"])
    quotes, par = dated_quotes(market, names)[0], par_quotes(market, names)
    quotes = quotes[quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]]
    place, size = quotes.groupby("name").cumcount(), quotes.groupby("name").size().to_numpy()
    hidden = quotes[place == _random(market).integers(1, size - 1)[quotes["name"]]]
    row = np.searchsorted(par.maturities, as_dates(hidden["maturity"]))
    asked = hidden[["subject", *CURVE_KEY, "maturity"]].assign(
        tenor=hidden["label"], market_bp=1e4 * par.spreads[row, hidden["name"]]
    )
    shown = quotes.drop(hidden.index)[market.table("cds_quotes").columns]
    thinned = Refit.with_tables(market, cds_quotes=shown).without_history_of(hidden)
    parts = [
        _predicted(market, fit, asked).assign(model=name)
        for name in FITTED_TO_CDS
        if market.calibrations(name)
        for fit in thinned.fit(MODELS[name])
    ]
    for name in BLIND:
        curves = market.results("spreads", name).rename(columns={"spread_bp": "model_bp"})
        parts.append(asked.merge(curves[[*CURVE_KEY, "maturity", "model", "model_bp"]]))
    rows = pd.concat(parts)[_COLUMNS].dropna()
    return rows.assign(error_bp=rows["model_bp"] - rows["market_bp"])


def _random(market: Market) -> np.random.Generator:
    """Each date has its own names and tenors, so that history covers more of them."""
    return np.random.default_rng([market.settings.run.seed, market.as_of.toordinal()])


def _sample(market: Market) -> pd.DataFrame:
    """Rows of isda's subjects with a quote on each side of the one that will be left out."""
    settings, fits = market.settings.risk, market.calibrations("isda")
    if not fits or (settings.holdout_from == "book" and market.table("positions").empty):
        return pd.DataFrame()
    names = pd.concat([fit.subjects for fit in fits], ignore_index=True)
    quotes = market.results("fits", "isda")["subject"].value_counts()
    names = names[names["subject"].map(quotes) >= _FEWEST_QUOTES]
    if settings.holdout_from == "book":
        book, pools, bonds = (market.table(name) for name in ("positions", "pools", "bonds"))
        members = pools.loc[pools["pool"].isin(book["pool"]), "entity"]
        issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]), "entity"]
        held = pd.concat([book["entity"], book["second_entity"], members, issuers])
        names = names[names["entity"].isin(held.unique())]
    chosen = _random(market).permutation(len(names))[: settings.holdout_names]
    return names.iloc[np.sort(chosen)].reset_index(drop=True)


def _predicted(market: Market, fit: Calibration, asked: pd.DataFrame) -> pd.DataFrame:
    """A curve that was cut before the tenor predicts nothing."""
    curves = fit.subjects.reindex(columns=[*CURVE_KEY, "recovery", "last_quote"])
    rows = asked.merge(curves.reset_index(names="name")).query("maturity < last_quote")
    if rows.empty:
        return rows.assign(model_bp=np.nan)
    maturities, row = np.unique(as_dates(rows["maturity"]), return_inverse=True)
    legs = cds_legs(fit.model, market.as_of, maturities).pick(row, rows["name"].to_numpy())
    return rows.assign(model_bp=1e4 * legs.par_spread(rows["recovery"].to_numpy()))
