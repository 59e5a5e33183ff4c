"""What each book loses when one name ends the year in each state."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from ...data.outputs.risk import TOTAL
from ...models.arrays import Floats, Ints
from ...models.market.dates import as_dates, years_between
from ...models.risk.migration_paths import MONTHS
from ...models.risk.migration_values import spread_jump_gains
from ..market import Market
from .pool_groups import by_model, by_pool
from .rows import BUMPS
from .several_defaults import Layer


def name_risks(market: Market, held: pd.DataFrame) -> pd.DataFrame:
    """`position`, a row of `held`, `entity`, `cs01` and `jump` of each position and name."""
    rows = market.results("sensitivities")
    rows = rows[(rows["bucket"] == TOTAL) & rows["measure"].isin(["cs01", "jump_to_default"])]
    position = pd.Index(held["position_id"]).get_indexer(pd.Index(rows["position_id"]))
    rows = rows[["entity", "value"]].assign(position=position, jumps=rows["measure"] != "cs01")
    slopes, jumps = (rows[rows["jumps"] == each].drop(columns="jumps") for each in (False, True))
    return slopes.rename(columns={"value": "cs01"}).merge(jumps.rename(columns={"value": "jump"}))


@dataclass(frozen=True)
class Exposures:
    """One currency's. The rows of each matrix are every outcome of the first name, and so on."""

    books: "pd.Index[str]"
    losses: csr_array
    """Of each book, if that name alone moves."""
    layers: list[Layer]
    defaults: csr_array
    """For each layer: 1 for a member's default, and for a migration the part of the way there."""

    @classmethod
    def of(cls, market: Market, held: pd.DataFrame, risks: pd.DataFrame, shifts: Floats) -> Self:
        """`risks` have `name`, a row of `shifts`, which is the change of spread to each rating.

        A position that matures within the year feels no migration, and no default after its month.
        """
        name, states = risks["name"].to_numpy(), shifts.shape[1] + MONTHS
        row, jumps = held.index.get_indexer(pd.Index(risks["position"])), risks["jump"].to_numpy()
        slopes = risks["cs01"].to_numpy() / BUMPS["cs01"]
        is_option = held["product"].str.endswith("_option").to_numpy(bool)[row]
        last_day = held["expiry"].where(held["product"].str.endswith("_option"), held["maturity"])
        months = MONTHS * years_between(market.as_of, as_dates(last_day))[row, None]
        migrations = spread_jump_gains(slopes, jumps, shifts[name], is_option) * (months > MONTHS)
        gains = np.hstack([migrations, jumps[:, None] * (months > np.arange(MONTHS))])

        def by_state(values: Floats, names: Ints, column: Ints, columns: int) -> csr_array:
            cells = (names[:, None] * states + np.arange(states)).ravel(), column.repeat(states)
            return coo_array((values.ravel(), cells), (len(shifts) * states, columns)).tocsr()

        pooled = held[(held["model"] == "gaussian_copula") & (held["product"] != "cds_index")]
        layers = [
            Layer(model, rows)
            for _, fitted, on_pool in by_pool(market, pooled)
            for model, rows in by_model(market, fitted, on_pool)
            if len(model.pool) > 1
        ]
        layer = np.full(len(held), -1)
        for number, each in enumerate(layers):
            layer[held.index.get_indexer(each.held.index)] = number
        at = np.flatnonzero((layer[row] >= 0) & (jumps != 0))
        shares = pd.DataFrame(gains[at] / jumps[at, None]).groupby([name[at], layer[row[at]]])
        median = shares.median()
        members, numbers = (median.index.get_level_values(level).to_numpy() for level in (0, 1))
        book, books = pd.factorize(held["book"], sort=True)
        losses = by_state(-gains, name, book[row], len(books))
        return cls(
            books, losses, layers, by_state(median.to_numpy(), members, numbers, len(layers))
        )
