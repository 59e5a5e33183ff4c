"""Past spreads of names: their own CDS, their bonds, and what stands in for both."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Floats, Ints
from ...models.market.dates import DAY, Tenor, as_dates
from ...models.market.rating_scale import NOTCHES
from ..agency_ratings import entity_ratings
from ..index_quotes import index_history
from ..spread_history import spread_history
from .bond_history import PastBonds
from .moves import Moves, median_of_others, nearest_known
from .names import Names
from .window import Calendar, Window

_NAMES_PER_QUERY = 1000


@dataclass(frozen=True)
class PastSpreads:
    """Logarithms of spreads on each day of a calendar, or NaN."""

    names: Names
    curves: Ints
    levels: Any
    """Shaped (days, maturities, curves). A name with no CDS has the level of its bonds."""
    stretches: Any
    from_bonds: Bools
    by_rating: Floats
    """Shaped (days, maturities, ratings)."""
    rating: Ints
    """Each curve's column there, or -1."""
    indices: Floats
    """Shaped (days, index quotes)."""
    contracts: Ints

    @classmethod
    def read(cls, calendar: Calendar, names: Names, curves: Ints, bonds: list[PastBonds]) -> Self:
        """The history of these curves, and of all that may stand in for it."""
        levels, stretches = _cds_levels(calendar, names, curves)
        from_bonds = np.zeros(len(curves), bool)
        for each in bonds:
            at, logs, runs = each.issuer_levels(curves)
            levels[..., at], stretches[:, at], from_bonds[at] = logs[:, None], runs, True
        by_rating, rating = _rating_levels(calendar, names, curves)
        others = by_rating, rating, _index_levels(calendar, names, curves), calendar.contracts
        return cls(names, curves, levels, stretches, from_bonds, *others)

    @property
    def quoted(self) -> Bools:
        """The days on which some name, or some stand-in, has a quote."""
        sources = (self.stretches, self.by_rating[:, 0], self.indices)
        return np.asarray(np.any([~np.isnan(each).all(axis=1) for each in sources], axis=0))

    def rolls(self, window: Window) -> Bools:
        """The steps over which the standard contracts roll, where the moves come from those."""
        on_cds = ~np.isnan(self.stretches[:, ~self.from_bonds][window.ends[1:]]).all(axis=1)
        return np.asarray((np.diff(self.contracts[window.ends]) != 0) & on_cds)

    def moves(self, window: Window) -> Moves:
        """A name with no move takes its rating's, else the other names', else the indices'."""

        def of_rating(_own: Any) -> Any:
            moves = np.diff(window.levels(self.by_rating), axis=0).astype(np.float32)
            unrated = np.full((*moves.shape[:2], 1), np.nan, np.float32)
            return np.append(moves, unrated, axis=2)[..., self.rating]

        def of_indices(_own: Any) -> Any:
            moves = np.diff(window.levels(self.indices), axis=0)
            moves[np.diff(window.stretches(self.contracts)) != 0] = np.nan
            return median_of_others(moves)[:, None].astype(np.float32)

        columns = pd.DataFrame(
            {"subject": self.names.rows["entity"].array.take(self.curves), "curve": self.curves}
        )
        stand_ins = {
            "its rating's spread": of_rating,
            "the median of the book's other names": median_of_others,
            "the median of the quoted indices": of_indices,
        }
        levels, stretches = window.levels(self.levels), window.stretches(self.stretches)
        return Moves.of(columns, levels, stretches, stand_ins, self.names.years)


def _pillars(calendar: Calendar, names: Names, rows: pd.DataFrame) -> tuple[Ints, Floats]:
    """The nearest of today's maturities to each quote, by its tenor or else by its maturity."""
    inputs, today = calendar.inputs, as_dates(calendar.inputs.as_of)
    lengths = {
        tenor: (inputs.standard_maturity(round(12 * Tenor.parse(tenor).years)) - today) / DAY
        for tenor in rows["tenor"].dropna().unique()
    }
    days = rows["tenor"].map(lengths).astype(float)
    if "maturity" in rows:
        days = days.fillna((rows["maturity"] - pd.Timestamp(inputs.as_of)).dt.days.astype(float))
    pillar = names.nearest(years := days.to_numpy() / 365)
    return pillar, np.abs(years - names.years[pillar])


def _write(levels: Any, calendar: Calendar, names: Names, rows: pd.DataFrame, column: Ints) -> None:
    pillar, distance = _pillars(calendar, names, rows)
    # Of two tenors at one maturity the nearer is written last, and stays.
    at = np.argsort(-distance, kind="stable")
    at = at[column[at] >= 0]
    logs = np.log(rows["spread_bp"].to_numpy()[at] / 100)
    levels[rows["day"].to_numpy()[at], pillar[at], column[at]] = logs


def _cds_levels(calendar: Calendar, names: Names, curves: Ints) -> tuple[Any, Any]:
    levels = np.full((len(calendar), len(names.years), len(curves)), np.nan, np.float32)
    stretches = np.full((len(calendar), len(curves)), np.nan, np.float32)
    entities = names.rows["entity"].iloc[curves].unique()
    for start in range(0, len(entities), _NAMES_PER_QUERY):
        only = {"entity": list(entities[start : start + _NAMES_PER_QUERY]), **calendar.only}
        rows = calendar.numbered(spread_history(calendar.inputs, calendar.reach, only))
        name = pd.Index(curves).get_indexer(pd.Index(names.find(rows)))
        _write(levels, calendar, names, rows, name)
        rows = rows[name >= 0]
        stretches[rows["day"].to_numpy(), name[name >= 0]] = rows["stretch"].to_numpy(float)
    return levels, stretches


def _rating_levels(calendar: Calendar, names: Names, curves: Ints) -> tuple[Floats, Ints]:
    """A name takes the quoted rating that is nearest to its own."""
    rows = calendar.rows("rating_spreads").query("spread_bp > 0").fillna({"tenor": "5Y"})
    rows = rows[rows["rating"].isin(NOTCHES[:-1])]
    quoted = pd.Index(NOTCHES).get_indexer(pd.Index(rows["rating"]))
    notches, column = np.unique(quoted, return_inverse=True)
    levels = np.full((len(calendar), len(names.years), len(notches)), np.nan)
    if rows.empty:
        return levels, np.full(len(curves), -1)
    _write(levels, calendar, names, rows, column)
    rated = entity_ratings(calendar.inputs).set_index("entity")["notch"]
    own = names.rows["entity"].iloc[curves].map(rated).to_numpy(float, na_value=np.nan)
    nearest = np.abs(np.nan_to_num(own)[:, None] - notches).argmin(axis=1)
    filled = np.array([nearest_known(day, names.years) for day in levels])
    return filled, np.where(np.isnan(own), -1, nearest)


def _index_levels(calendar: Calendar, names: Names, curves: Ints) -> Floats:
    """The spreads of the indices in the names' currencies, and of those with tranche quotes."""
    currencies = names.rows["currency"].iloc[curves].unique().tolist()
    only = {"currency": currencies, **calendar.only}
    indices = calendar.numbered(index_history(calendar.inputs, calendar.reach, only))
    indices = indices.assign(pool=indices["entity"], running_bp=indices["quoted_spread_bp"])
    whole = calendar.rows("tranche_quotes").query("attach_pct == 0 and detach_pct == 100")
    rows = pd.concat([whole[whole["upfront_pct"].fillna(0) == 0], indices]).query("running_bp > 0")
    rows["tenor"] = rows["tenor"].fillna(rows["maturity"].astype(str))
    return np.asarray(np.log(calendar.table(rows, "running_bp", ["pool", "tenor"])))
