"""What a model family hands to the pipeline. docs/architecture.md says how to add one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.findings import Finding

if TYPE_CHECKING:
    from .market import Market

CURVE_KEY = ["entity", "currency", "seniority"]
"""The columns that identify a single name's curve."""


@dataclass(frozen=True)
class Results:
    """Rows for output tables, by the table's name. The pipeline fills in `model` where absent."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class Calibration:
    """A model fitted to a batch of subjects in one currency.

    `subjects` has one row for each subject that was fitted, in the order of the model's arrays,
    with `subject`, `currency` and the columns that positions are matched on. For a
    `SingleNameModel` these are `CURVE_KEY`, with `recovery` (a decimal), and the pipeline
    publishes its `spreads`. Two date columns are optional: the curve is marked as extrapolated
    after `last_quote`, and is neither published nor used after `valid_to`.
    """

    model: Any
    subjects: pd.DataFrame
    results: Results = Results()
    failures: Sequence[Finding] = ()
    """An error for each subject that was not fitted. These count towards max_failed_pct."""


class LeftOut(Exception):
    """Raised by a model's `subjects`, or by an analysis, to say why it has nothing to do."""


@dataclass(frozen=True)
class Model:
    """A model that a user can name."""

    name: str
    summary: str
    needs: tuple[tuple[str, ...], ...]
    """Input tables besides `rates`: at least one of each group must have rows for the day."""
    subjects: Callable[["Market"], pd.DataFrame]
    """One row for each thing to fit, with `subject`, `currency`, and what `calibrate` wants."""
    calibrate: Callable[["Market", pd.DataFrame], Calibration]
    """Fits some of those rows, all of one currency that has a discount curve."""
    rebuild: Callable[["Market", pd.DataFrame, pd.DataFrame], Any]
    """The fitted model again, from a calibration's `subjects` and its published `parameters`."""
    after: tuple[str, ...] = ()
    """Models that run first, where they have their inputs, so that this one can use them."""
    daily: bool = True
    """False for a slow model, which runs only when it is named."""
    reprices_market: bool = False
    in_chunks: bool = True
    """False if a currency's subjects must all be fitted together."""


def _own_curve(_market: "Market", positions: pd.DataFrame) -> pd.DataFrame:
    return positions[CURVE_KEY]


@dataclass(frozen=True)
class Product:
    """A value of `positions.product`."""

    name: str
    primary: tuple[str, ...]
    """The market's standard model, and those that stand in where it gives no value."""
    needs: tuple[str, ...]
    """Columns of `positions` that must be filled."""
    underlying: Callable[["Market", pd.DataFrame], pd.DataFrame] = _own_curve
    """For each position, the columns to match with a calibration's `subjects`, on the same index.

    A `maturity` column here stands in for the position's own, as for a bond.
    """


@dataclass(frozen=True)
class Pricer:
    """Values one product under every model that is an instance of `interface`."""

    product: str
    interface: type
    price: Callable[["Market", Calibration, pd.DataFrame], Results]
    """Gets live positions with `name` (the row of `subjects`) and `amount` (the signed notional).

    It gives `valuations` with `position_id`, `pv` and any optional columns. It may refuse a
    position with a finding whose subject is the position's id, or pass it over in silence, for
    the pricer of an earlier family to take.
    """


@dataclass(frozen=True)
class Analysis:
    """Results that belong to no one model. It runs last, and sees every calibration."""

    name: str
    needs: tuple[tuple[str, ...], ...]
    run: Callable[["Market"], Results]
    looks_back: bool = False
    """True if it reads `Market.earlier`. A backfill then waits for the dates before its own."""


@dataclass(frozen=True)
class PaperNumber:
    """A published number beside ours."""

    source: str
    """Such as "Ali, Table 1.3"."""
    quantity: str
    printed: float
    ours: float
    tolerance: float
    erratum: str = ""
    corrected: float | None = None
    """What the paper should have printed, where the erratum changes the number."""

    @property
    def matches(self) -> bool:
        target = self.printed if self.corrected is None else self.corrected
        return abs(self.ours - target) <= self.tolerance


@dataclass(frozen=True)
class Family:
    """All that one family adds. Models are listed after those that they come `after`."""

    models: tuple[Model, ...] = ()
    products: tuple[Product, ...] = ()
    pricers: tuple[Pricer, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    paper_numbers: tuple[Callable[[], Sequence[PaperNumber]], ...] = ()
