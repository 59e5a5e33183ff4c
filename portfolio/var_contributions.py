"""`var_contributions`: the parts of value at risk by position, by name and by factor."""

from typing import Any

import numpy as np
import pandas as pd

from ..calibration.shocks.moves import FX
from ..models.arrays import Floats, Ints
from ..models.risk.value_at_risk import tail_weights
from .replay import Replay
from .totals import BookTotals
from .var_sample import Sample

_NO_NAME = "(no name)"
_KEY = ["book", "currency", "split", "subject"]


def contributions(replay: Replay, sample: Sample, level: float) -> pd.DataFrame:
    """A part is its loss on the days that make the book's figure, with those days' weights."""
    book = sample.book
    totals = BookTotals(book.rows)
    total, position = (each[sample.covered[totals.members()[1]]] for each in totals.members())
    rows = totals.keys.iloc[total].reset_index(drop=True)
    in_own = tail_weights(sample.profits(totals), level / 100)
    weights = {name: (each, total) for name, each in zip(("var", "es"), in_own, strict=True)}
    if book.market.settings.run.reporting_currency:
        across = BookTotals.across_currencies(book.market, book.rows)
        column = pd.Index(across.keys["book"]).get_indexer(pd.Index(rows["book"]))
        var, es = tail_weights(sample.profits(across, across_currencies=True), level / 100)
        weights |= {"var_reporting": (var, column), "es_reporting": (es, column)}
    tail = np.flatnonzero(np.any([each.any(axis=1) for each, _ in weights.values()], axis=0))
    rate = np.where(sample.convertible, book.fx, 0)

    def parts(gains: Any, converted: Any) -> pd.DataFrame:
        return rows.assign(
            **{
                name: _weighted(converted if "_" in name else gains, each[tail], at, position)
                for name, (each, at) in weights.items()
            }
        )

    gains, converted = (
        sample.gains[tail],
        np.array([sample.converted(day) for day in tail.tolist()]),
    )
    whole = parts(gains, converted)
    names = book.rows["pool"].fillna(book.rows["entity"]).fillna(_NO_NAME)
    found = [
        whole.assign(split="position", subject=book.rows["position_id"].array.take(position)),
        whole.assign(split="name", subject=names.array.take(position)),
    ]
    factors = [
        (factor, parts(each, each * rate))
        for factor, each in replay.by_factor(sample.history.take(tail), gains)
    ]
    if FX in sample.history.moves:
        foreign = book.rows["currency"].isin(sample.history.moves[FX].columns["subject"])
        factors.append((FX, parts(0 * gains, converted - gains * rate)[foreign.array[position]]))
    found += [
        each[each[list(weights)].any(axis=1)].assign(split="factor", subject=factor)
        for factor, each in factors
    ]
    summed = pd.concat(found).groupby(_KEY, as_index=False, sort=False).sum()
    if "var_reporting" in weights:
        lacking = summed["currency"].isin(book.rows["currency"][np.isnan(book.fx)])
        summed.loc[lacking, ["var_reporting", "es_reporting"]] = np.nan
    return summed.assign(confidence_pct=level)


def _weighted(gains: Any, weights: Floats, total: Ints, position: Ints) -> Floats:
    """The weighted loss of each pair of a total and a position."""
    losses = np.zeros(len(total))
    for gain, weight in zip(gains, weights, strict=True):
        losses -= weight[total] * gain[position]
    return losses
