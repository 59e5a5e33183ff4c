"""Quoted bonds after a shock. A bond keeps the gap between its OAS and its issuer's CDS."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.market.dates import Tenor, years_between
from ..inputs import Inputs
from ..intensity.bonds import DayBonds, held_bonds
from .names import Names
from .shocked_names import ShockedNames

_LONG_YEARS = (10, 20, 30)


@dataclass(frozen=True)
class QuotedSpreads:
    """Some bonds of one currency as they are quoted."""

    bonds: "pd.Index[str]"
    spread: Floats
    """The OAS."""
    issuer: Ints
    """The curve index whose shocks it takes, or -1 for a government with no CDS."""
    maturity: Ints
    """The maturity of the `Names` that is nearest to its worst date."""
    level: Floats
    """What a factor applies to: the issuer's CDS spread, else the bond's own."""

    def prices(self, market: Inputs, names: ShockedNames, bonds: DayBonds) -> Floats:
        """The clean price of each of `bonds`, which are these on the shocked market's day."""
        factor, added = names.factor[0, self.maturity, self.issuer], names.added[self.issuer]
        spreads = self.spread + np.where(self.issuer >= 0, self.level * (factor - 1) + added, 0)
        if (basis := names.shock.bond_basis) is not None:
            spreads = spreads + basis.reindex(self.bonds, fill_value=0.0).to_numpy()
        spreads = spreads[self.bonds.get_indexer(pd.Index(bonds.rows["bond_id"]))]
        return bonds.options.prices(market.discount(bonds.rows["currency"].iloc[0]), spreads)


def quoted_spreads(inputs: Inputs, names: Names, ids: Iterable[str]) -> QuotedSpreads:
    """The spreads of these bonds, worked out once."""
    wanted = frozenset(ids)
    return inputs.once(("quoted spreads", wanted), lambda: _solve(inputs, names, wanted))


def _solve(inputs: Inputs, names: Names, ids: frozenset[str]) -> QuotedSpreads:
    bonds = held_bonds(inputs, ids)
    rows, spread = bonds.rows, bonds.oas
    issuer = names.find(rows)
    maturity = names.nearest(years_between(inputs.as_of, bonds.to_worst(bonds.prices).end))
    level = np.where(np.isnan(par := names.par[maturity, issuer]), np.maximum(spread, 0), par)
    has_cds = rows["entity"].isin(inputs.table("cds_quotes")["entity"])
    issuer = np.where(has_cds | (rows["issuer_type"] != "government"), issuer, -1)
    return QuotedSpreads(pd.Index(rows["bond_id"]), spread, issuer, maturity, level)


def cs01_tenors(inputs: Inputs) -> dict[str, float]:
    """Those in which CDS are quoted, so that a bond lines up with its hedge, and longer ones."""
    quoted = inputs.table("cds_quotes")["tenor"].dropna().unique().tolist()
    years = {Tenor.parse(tenor).years: tenor for tenor in quoted or inputs.settings.cds.tenors}
    years |= {each: f"{each}Y" for each in _LONG_YEARS if each > max(years)}
    return {years[each]: each for each in sorted(years)}
