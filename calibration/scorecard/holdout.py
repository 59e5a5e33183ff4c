"""How well each model predicts a quoted tenor that it was not shown."""

import numpy as np
import pandas as pd

from ...models.market.dates import as_dates
from ...models.products.cds import cds_legs
from ..in_memory import InMemory
from ..index_quotes import indices_without_members
from ..inputs import Inputs, Only
from ..isda.quotes import dated_quotes, par_quotes
from ..registry import models_fitted_to
from ..results import CURVE_KEY, Calibration, Results

_FEWEST_QUOTES = 3
_COLUMNS = ["subject", "model", "tenor", "market_bp", "model_bp"]


class _WithoutTenors(InMemory):
    """Earlier days would give away the hidden quotes, so they lose the same tenors."""

    def __init__(self, inputs: Inputs, shown: pd.DataFrame, hidden: pd.DataFrame) -> None:
        refitted = [name for name in models_fitted_to("cds") if inputs.calibrations(name)]
        super().__init__(inputs, refitted, {"cds_quotes": shown})
        self._hidden = pd.MultiIndex.from_frame(hidden[[*CURVE_KEY, "tenor"]])

    def history(self, name: str, days: int | None = None, only: Only | None = None) -> pd.DataFrame:
        rows = super().history(name, days, only)
        if name != "cds_quotes":
            return rows
        tenors = pd.MultiIndex.from_frame(rows[[*CURVE_KEY, "tenor"]])
        return rows[~tenors.isin(self._hidden)].reset_index(drop=True)


def analyse_holdouts(inputs: Inputs) -> Results:
    """Rows of `holdouts`. The models that are fitted to CDS quotes are fitted again."""
    names = _sample(inputs)
    if names.empty:
        return Results()
    quotes, par = dated_quotes(inputs, names)[0], par_quotes(inputs, names)
    quotes = quotes[quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]]
    place, size = quotes.groupby("name").cumcount(), quotes.groupby("name").size().to_numpy()
    hidden = quotes[place == _random(inputs).integers(1, size - 1)[quotes["name"]]]
    row = np.searchsorted(par.maturities, as_dates(hidden["maturity"]))
    asked = hidden[["subject", *CURVE_KEY, "maturity"]].assign(
        tenor=hidden["label"], market_bp=1e4 * par.spreads[row, hidden["name"]]
    )
    shown = quotes.drop(hidden.index)[inputs.table("cds_quotes").columns]
    thinned = _WithoutTenors(inputs, shown, hidden)
    parts = [
        _predicted(inputs, fit, asked).assign(model=name)
        for name in thinned.models
        for fit in thinned.calibrations(name)
    ]
    # These models see no CDS quote, so the day's own curves are predictions already.
    for name in models_fitted_to("bonds", "equity"):
        curves = inputs.results("spreads", name).rename(columns={"spread_bp": "model_bp"})
        parts.append(asked.merge(curves[[*CURVE_KEY, "maturity", "model", "model_bp"]]))
    rows = pd.concat(parts)[_COLUMNS].dropna()
    return Results({"holdouts": rows.assign(error_bp=rows["model_bp"] - rows["market_bp"])})


def _random(inputs: Inputs) -> np.random.Generator:
    """Each date has its own names and tenors, so that history covers more of them."""
    return np.random.default_rng([inputs.settings.run.seed, inputs.as_of.toordinal()])


def _sample(inputs: Inputs) -> pd.DataFrame:
    """Rows of isda's subjects with a quote on each side of the one that will be left out."""
    settings, fits = inputs.settings.risk, inputs.calibrations("isda")
    if not fits or (settings.holdout_from == "book" and inputs.table("positions").empty):
        return pd.DataFrame()
    names = pd.concat([fit.subjects for fit in fits], ignore_index=True)
    quotes = inputs.results("fits", "isda")["subject"].value_counts()
    names = names[names["subject"].map(quotes) >= _FEWEST_QUOTES]
    names = names[~names["entity"].isin(indices_without_members(inputs))]
    if settings.holdout_from == "book":
        book, pools, bonds = (inputs.table(name) for name in ("positions", "pools", "bonds"))
        members = pools.loc[pools["pool"].isin(book["pool"]), "entity"]
        issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]), "entity"]
        held = pd.concat([book["entity"], book["second_entity"], members, issuers])
        names = names[names["entity"].isin(held.unique())]
    chosen = _random(inputs).permutation(len(names))[: settings.holdout_names]
    return names.iloc[np.sort(chosen)].reset_index(drop=True)


def _predicted(inputs: Inputs, fit: Calibration, asked: pd.DataFrame) -> pd.DataFrame:
    """A curve that was cut before the tenor predicts nothing."""
    curves = fit.subjects.reindex(columns=[*CURVE_KEY, "recovery", "last_quote"])
    rows = asked.merge(curves.reset_index(names="name")).query("maturity < last_quote")
    if rows.empty:
        return rows.assign(model_bp=np.nan)
    maturities, row = np.unique(as_dates(rows["maturity"]), return_inverse=True)
    legs = cds_legs(fit.model, inputs.as_of, maturities).pick(row, rows["name"].to_numpy())
    return rows.assign(model_bp=1e4 * legs.par_spread(rows["recovery"].to_numpy()))
