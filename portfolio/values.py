"""What a product gives back: values, settlements and slopes, all on a notional of 1."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..models.arrays import Bools, Floats, Ints


class Refusal(NamedTuple):
    """Why some positions have no value: a finding's code, and one cause for all or for each."""

    at: Ints
    code: str
    cause: Any


@dataclass
class Values:
    """One entry for each position. Spreads and upfronts are decimals, or NaN for none."""

    pv: Floats
    """The dirty value."""
    accrued: Floats | float = np.nan
    par_spread: Floats | float = np.nan
    upfront: Floats | float = np.nan
    refusals: list[Refusal] = field(default_factory=list)

    @classmethod
    def blank(cls, size: int) -> "Values":
        """No position has a value yet."""
        return cls(*(np.full(size, np.nan) for _ in range(4)))  # type: ignore[arg-type]

    def put(self, at: Ints, part: "Values") -> None:
        """Fill in the values of some positions of a `blank`."""
        for name in ("pv", "accrued", "par_spread", "upfront"):
            getattr(self, name)[at] = getattr(part, name)
        self.refusals += [each._replace(at=at[each.at]) for each in part.refusals]

    def refuse(self, marked: Bools, code: str, cause: Any) -> "Values":
        """Leave these positions with no value. `cause` is a text, or one for each marked one."""
        if len(at := np.flatnonzero(marked)):
            self.pv[at] = np.nan
            self.refusals.append(Refusal(at, code, cause))
        return self

    def causes(self) -> Any:
        """The first cause that each position was refused for, or ""."""
        causes = np.full(len(self.pv), "", dtype=object)
        for each in reversed(self.refusals):
            causes[each.at] = each.cause
        return causes


@dataclass(frozen=True)
class Settlement:
    """What defaults do to some positions."""

    ended: Bools
    """The positions that have no credit risk left."""
    surviving: Values
    """The value of whatever goes on of those, such as the swap of an asset swap."""
    payments: pd.DataFrame
    """`at` (the position), `entity`, `date`, `recovery_pct`, `cash`, the day that it is `paid_on`,
    and if it is still `in_value`."""

    @classmethod
    def none(cls, size: int) -> "Settlement":
        """No default touches any of the positions."""
        kinds: dict[str, Any] = {
            "at": np.intp,
            "entity": "str",
            "date": "datetime64[s]",
            "recovery_pct": float,
        }
        kinds |= {"cash": float, "paid_on": "datetime64[s]", "in_value": bool}
        payments = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})
        return cls(np.zeros(size, bool), Values(np.zeros(size)), payments)

    def values(self) -> Values:
        """The values of the positions that have ended, and NaN for the others."""
        pv = np.where(self.ended, self.surviving.pv + self.unpaid, np.nan)
        return Values(pv, refusals=list(self.surviving.refusals))

    @property
    def unpaid(self) -> Floats:
        """The cash that is still part of each position's value."""
        cash = self.payments["cash"].to_numpy() * self.payments["in_value"].to_numpy()
        return np.bincount(self.payments["at"], cash, len(self.ended)).astype(np.float64)


class Slopes(NamedTuple):
    """One measure's slopes: one for each entry of `rows`, or shaped (rows, tenors)."""

    measure: str
    rows: Ints
    """Rows of the book. A position on a pool stands once for each member."""
    values: Floats
    curves: Ints | None
    """The curve index of the name that moves."""
    tenors: ArrayLike | None
    """The same for all rows, or else a table in which `tenor_rows` finds each one's."""
    tenor_rows: Ints | None


class DeltaHedged(NamedTuple):
    """Positions with their index hedges. Each frame's index holds rows of the book."""

    terms: pd.DataFrame
    amounts: pd.DataFrame
    """The columns that scale with the position."""
    jumps: pd.DataFrame
    """The hedged jump to default, with a column for each curve index."""


@dataclass
class Risks:
    """Slopes in quotes, and for tranches and baskets what hedges them."""

    slopes: list[Slopes] = field(default_factory=list)
    hedges: list[pd.DataFrame] = field(default_factory=list)
    """`row`, `hedge`, `curve`, the position's `slope` in the hedge's spread, and its `delta`.
    An index hedge also has its `hedge_pool` and `hedge_coupon_bp`."""
    hedged: list[DeltaHedged] = field(default_factory=list)
    notes: list[tuple[Ints, str, str]] = field(default_factory=list)
    """Rows of the book, a finding's code, and the words that follow each position's id."""

    def add(
        self,
        measure: str,
        rows: Ints,
        values: Floats,
        curves: Ints | None = None,
        tenors: ArrayLike | None = None,
        tenor_rows: Ints | None = None,
    ) -> None:
        """Add `Slopes`."""
        self.slopes.append(Slopes(measure, rows, values, curves, tenors, tenor_rows))
