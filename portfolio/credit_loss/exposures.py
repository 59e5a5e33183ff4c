"""What each book loses when one name ends the year in each state."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import scipy

from ...calibration.shocks.scenarios import default_events
from ...calibration.shocks.shock import Shock
from ...data.inputs import SENIORITIES
from ...data.outputs.risk import BUMPS, TOTAL
from ...models.arrays import Floats, Ints
from ...models.market.dates import years_between
from ...models.risk.migration_paths import MONTHS
from ...models.risk.migration_values import spread_jump_gains
from ..product import grouped
from ..valued_book import Part, ValuedBook


def name_risks(book: ValuedBook) -> pd.DataFrame:
    """`position`, a row of the book, `entity`, `cs01` and `jump` of each position and name."""
    rows = book.market.results("sensitivities")
    rows = rows[(rows["bucket"] == TOTAL) & rows["measure"].isin(["cs01", "jump_to_default"])]
    position = pd.Index(book.rows["position_id"]).get_indexer(pd.Index(rows["position_id"]))
    rows = rows[["entity", "value"]].assign(position=position, jumps=rows["measure"] != "cs01")
    slopes, jumps = (rows[rows["jumps"] == each].drop(columns="jumps") for each in (False, True))
    return slopes.rename(columns={"value": "cs01"}).merge(jumps.rename(columns={"value": "jump"}))


def with_recoveries(book: ValuedBook, risks: pd.DataFrame) -> pd.DataFrame:
    """`name_risks` with each name's mean `recovery`, and the jump's slope `by_recovery` in it.

    What a default pays on one name is linear in the recovery. A position on a pool is taken to
    lose in proportion to the name's loss.
    """
    market, names = book.market, book.market.names
    held = names.rows[book.curves].sort_values("seniority", key=lambda s: s != SENIORITIES[0])
    means = held.groupby("entity", sort=False)["recovery"].first()
    events = (default_events(market, means.index.to_list(), each) for each in (0, 100))
    nothing, whole = (market.shocked(Shock(defaults=each)) for each in events)
    slopes = np.full(len(book.rows), np.nan)
    for part in (part for part in book.parts if len(part.curves) and not part.pool):
        low, high = (part.product.on_default(each).unpaid for each in (nothing, whole))
        slopes[part.row] = book.amount[part.row] * (high - low)
    recovery = risks["entity"].map(means).astype(float)
    own = pd.Series(slopes[risks["position"].to_numpy()], risks.index)
    return risks.assign(recovery=recovery, by_recovery=own.fillna(-risks["jump"] / (1 - recovery)))


@dataclass(frozen=True)
class Exposures:
    """One currency's. The rows of each matrix are every outcome of the first name, and so on."""

    books: "pd.Index[str]"
    losses: "scipy.sparse.csr_array"
    """Of each book, if that name alone moves."""
    layers: list[Part]
    """The positions that depend on correlation, by product, pool and maturity."""
    defaults: "scipy.sparse.csr_array"
    """For each layer: 1 for a member's default, and for a migration the part of the way there."""
    by_recovery: "scipy.sparse.csr_array | None"
    """Where recovery is random: the slope of `losses` in it."""

    @classmethod
    def of(cls, book: ValuedBook, held: pd.DataFrame, risks: pd.DataFrame, shifts: Floats) -> Self:
        """`risks` have `name`, a row of `shifts`, which is the change of spread to each rating.

        A position that matures within the year feels no migration, and no default after its month.
        """
        name, states = risks["name"].to_numpy(), shifts.shape[1] + MONTHS
        row, jumps = risks["position"].to_numpy(), risks["jump"].to_numpy()
        slopes = risks["cs01"].to_numpy() / BUMPS["cs01"]
        layers: list[Part] = []
        is_option, years = np.zeros(len(book.rows), bool), np.zeros(len(book.rows))
        layer = np.full(len(book.rows), -1)
        for part in book.parts:
            is_option[part.row] = part.product.is_option
            years[part.row] = years_between(book.market.as_of, part.factors.last_day)
            if part.factors.correlated and len(part.factors.members) > 1:
                for at in grouped(part.factors.last_day):
                    if len(at := at[np.isin(part.row[at], held.index)]):
                        layer[part.row[at]] = len(layers)
                        layers.append(replace(part, product=part.product.take(at)))
        months, is_option = MONTHS * years[row, None], is_option[row]
        migrations = spread_jump_gains(slopes, jumps, shifts[name], is_option) * (months > MONTHS)
        gains = np.hstack([migrations, jumps[:, None] * (months > np.arange(MONTHS))])

        def by_state(
            values: Floats, names: Ints, column: Ints, columns: int
        ) -> "scipy.sparse.csr_array":
            cells = (names[:, None] * states + np.arange(states)).ravel(), column.repeat(states)
            return scipy.sparse.coo_array(
                (values.ravel(), cells), (len(shifts) * states, columns)
            ).tocsr()

        at = np.flatnonzero((layer[row] >= 0) & (jumps != 0))
        shares = pd.DataFrame(gains[at] / jumps[at, None]).groupby([name[at], layer[row[at]]])
        median = shares.median()
        members, numbers = (median.index.get_level_values(level).to_numpy() for level in (0, 1))
        column, books = pd.factorize(held["book"], sort=True)
        column = column[held.index.get_indexer(pd.Index(row))]
        by_recovery = None
        if "by_recovery" in risks:
            slopes = risks["by_recovery"].to_numpy()[:, None] * (months > np.arange(MONTHS))
            by_recovery = by_state(-np.hstack([0 * migrations, slopes]), name, column, len(books))
        defaults = by_state(median.to_numpy(), members, numbers, len(layers))
        return cls(books, by_state(-gains, name, column, len(books)), layers, defaults, by_recovery)
