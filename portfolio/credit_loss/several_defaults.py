"""How far several defaults in one pool are from the sum of each one's jump to default."""

import numpy as np
import pandas as pd

from ...calibration.shocks.scenarios import default_events
from ...calibration.shocks.shock import Shock
from ...models.arrays import Floats, Ints
from ..valued_book import Part, ValuedBook

_GROWTH = 1.4


def convexity_in_defaults(
    book: ValuedBook, layer: Part, risks: pd.DataFrame, most: float
) -> tuple[Ints, Floats]:
    """Numbers of defaults up to `most`, and each position's gain beyond those names' own jumps.

    The names with the widest short spreads go first. `risks` are rows of `name_risks`.
    """
    market, members = book.market, layer.factors.members
    spreads = market.names.par[market.names.nearest(1.0), members]
    hazards = spreads / (1 - market.names.recovery[members])
    names = market.names.rows["entity"].iloc[members[np.argsort(-hazards, kind="stable")]].to_list()
    jumps = risks[risks["position"].isin(layer.row)].pivot(
        index="entity", columns="position", values="jump"
    )
    summed = jumps.reindex(index=names, columns=layer.row).fillna(0).cumsum().to_numpy()
    steps = np.ceil(_GROWTH ** np.arange(np.log(max(most, 2)) / np.log(_GROWTH) + 1))
    counts = np.unique(np.minimum(steps, len(members))).astype(np.intp)
    excess = np.zeros((len(counts), len(layer.row)))
    for number, count in enumerate(counts[1:], 1):
        shocked = market.shocked(Shock(defaults=default_events(market, names[:count])))
        gain = book.amount[layer.row] * layer.value(shocked)[0].pv - book.base.pv[layer.row]
        excess[number] = gain - summed[count - 1]
    return counts, excess
