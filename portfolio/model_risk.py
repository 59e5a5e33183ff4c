"""Each position under every model, and whether each model agrees with that position's quotes.

A model that reprices an issuer's CDS has
only an opinion of its bonds, so the stance is judged for each position, from the day's `fits`.
"""

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.registry import models_fitted_to
from ..calibration.results import Results
from ..data.outputs.risk import STANCES
from ..models.arrays import Floats, Ints
from .valued_book import ValuedBook

_FITTED = {
    kind: models_fitted_to(quotes)
    for kind, quotes in {
        "cds": "cds",
        "bond": "bonds",
        "issuer": "bonds",
        "tranche": "tranches",
    }.items()
}
"""For each kind of quotes that a value can rest on, the models that try to meet them."""


def model_risk(book: ValuedBook) -> Results:
    """`model_risk` and `model_ranges`."""
    market, held = book.market, book.rows.assign(**_quotes_under(book))
    held = held[held["pv"].notna()].reset_index(drop=True)
    if held.empty:
        return Results()
    values = market.results("valuations")[["position_id", "model", "is_primary", "pv"]]
    position = pd.Index(held["position_id"]).get_indexer(pd.Index(values["position_id"]))
    values = values.assign(position=position)[position >= 0]
    values = values.sort_values(["position", "pv"], ignore_index=True)
    position = values["position"].to_numpy()

    model, models = pd.factorize(values["model"])
    quotes = held[["kind", "subject"]]
    market_of = quotes.groupby(["kind", "subject"], dropna=False, sort=False).ngroup().to_numpy()
    quotes = quotes.drop_duplicates()
    misses = _misses(market, quotes, models)[market_of[position], model]
    is_fitted = np.array([models.isin(fitted) for fitted in _FITTED.values()])
    kind = pd.Index(list(_FITTED)).get_indexer(pd.Index(quotes["kind"]))[market_of[position]]
    fitted = is_fitted[kind, model] & ~np.isnan(misses)
    close = misses <= market.settings.risk.reprices_within_bp
    stance = np.select([values["is_primary"].to_numpy(bool), fitted & close, fitted], [0, 1, 2], 3)

    difference = values["pv"].to_numpy() - held["pv"].to_numpy()[position]
    rows = values[["position_id", "model", "pv"]].assign(
        book=held["book"].array.take(position),
        currency=held["currency"].array.take(position),
        stance=pd.Series(STANCES, dtype="str").array.take(stance),
        difference=difference,
        miss_bp=misses,
    )
    return Results({"model_risk": rows, "model_ranges": _ranges(held, rows, position, stance)})


def _quotes_under(book: ValuedBook) -> dict[str, "pd.Series[str]"]:
    """The `kind` of quotes that each position's primary value rests on, and their `subject`."""
    kind, subject = np.full((2, len(book.rows)), None)
    for part in book.parts:
        kind[part.row], subject[part.row] = part.factors.quotes
    return {"kind": pd.Series(kind, dtype="str"), "subject": pd.Series(subject, dtype="str")}


def _misses(market: Market, quotes: pd.DataFrame, models: "pd.Index[str]") -> Floats:
    """Each model's largest miss of each row of `quotes`, or NaN. With no quote it is zero."""
    fits = market.results("fits")
    fits = fits[fits["model"].isin(models)].assign(miss=lambda rows: rows["error_bp"].abs())
    cds, bonds, tranches = (
        fits[fits["instrument"].str.startswith(word)] for word in ("cds ", "bond ", "tranche ")
    )
    own = bonds.assign(subject=bonds["instrument"].str.removeprefix("bond "))
    kinds = {"cds": cds, "bond": own, "issuer": bonds, "tranche": tranches}
    rows = pd.concat([rows.assign(kind=kind) for kind, rows in kinds.items()])
    table = rows.groupby(["kind", "subject", "model"])["miss"].max().unstack()
    misses = table.reindex(pd.MultiIndex.from_frame(quotes), columns=models).to_numpy(float, True)
    unquoted = (quotes["kind"] == "tranche") & ~quotes["subject"].isin(tranches["subject"])
    misses[np.ix_(unquoted.to_numpy(bool), models.isin(_FITTED["tranche"]))] = 0
    # A model that takes an index's dependence is as good as its fit to that index.
    mapped = market.results("tranches")[["pool", "model", "mapped_from"]].dropna().drop_duplicates()
    of_index = tranches.groupby(["subject", "model"])["miss"].max()
    for pool, model, index in mapped[mapped["model"].isin(models)].to_numpy():
        on_pool = (unquoted & (quotes["subject"] == pool)).to_numpy(bool)
        misses[on_pool, models.get_loc(model)] = of_index.get((index, model), 0)
    return misses


def _ranges(held: pd.DataFrame, rows: pd.DataFrame, position: Ints, stance: Ints) -> pd.DataFrame:
    """`rows` are sorted by position, and then by value."""
    first = np.searchsorted(position, np.arange(len(held)))
    last, difference = np.append(first[1:], len(rows)) - 1, rows["difference"].to_numpy()
    ranges = held[["position_id", "book", "product", "model", "currency", "pv"]].assign(
        models=last - first + 1,
        lowest_model=rows["model"].array.take(first),
        highest_model=rows["model"].array.take(last),
        full_range=np.where(last > first, difference[last] - difference[first], np.nan),
    )
    for number, name in enumerate(STANCES[1:], 1):
        among = np.where(stance == number, difference, np.nan)
        ranges[f"{name}_low"] = np.fmin.reduceat(among, first)
        ranges[f"{name}_high"] = np.fmax.reduceat(among, first)
    low, high = ranges["reprices_low"].clip(upper=0), ranges["reprices_high"].clip(lower=0)
    ranges["market_range"] = high - low
    for rank, width in (("market_rank", "market_range"), ("rank", "full_range")):
        order = ranges.groupby("currency")[width].rank(method="first", ascending=False)
        ranges[rank] = order.astype("Int64")
    return ranges.sort_values(["rank", "currency"])
