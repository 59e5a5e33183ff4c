"""What a calibration may read: the day's tables, their history, and the models fitted before it."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any, TypeVar

import pandas as pd

from ..data.settings import Settings
from ..models.arrays import Dates, Ints
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.discount import DiscountCurve
from .curves import CurveSet, build_curves
from .reads import note, noting
from .results import Calibration

Kept = TypeVar("Kept")
Only = Mapping[str, Sequence[str]]
"""Keeps the rows whose columns hold these values, as in {"entity": ["IBM"]}."""


class Inputs(ABC):
    """One day, as it was known on that day."""

    def __init__(self, as_of: date, settings: Settings, models: Sequence[str]) -> None:
        self.as_of, self.settings = as_of, settings
        self.models = tuple(models)
        """The models that may be fitted. Any other has no calibration here."""
        self._kept: dict[Hashable, Any] = {}

    @abstractmethod
    def table(self, name: str) -> pd.DataFrame:
        """The latest validated rows of each curve, bond, firm or book, with `file` and `line`."""

    @abstractmethod
    def history(self, name: str, days: int | None = None, only: Only | None = None) -> pd.DataFrame:
        """A dated table's rows of the last `days` calendar days, sorted by key.

        For spreads, use `spread_history`, which also says which gaps are moves of the market.
        """

    @abstractmethod
    def calibrations(self, model: str) -> list[Calibration]:
        """The batches of a model that fitted something."""

    @abstractmethod
    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """An output table's rows so far: all of them, or those of one model's calibration."""

    def every_earlier(self) -> Iterator[tuple[str, "Inputs"]]:
        """The run_id and the newest version of each earlier published date, the latest first."""
        return iter(())

    def earlier(self) -> Mapping[str, "Inputs"]:
        """The versions of the last `run.history_runs` published dates by run_id, oldest first."""
        return dict(list(islice(self.every_earlier(), self.settings.run.history_runs))[::-1])

    def has(self, table: str) -> bool:
        """Whether the day has rows of an input table."""
        return not self.table(table).empty

    def once(self, key: Hashable, work: Callable[[], Kept]) -> Kept:
        """The result of `work()`, which is done only once and is shared: do not change it."""
        if key not in self._kept:
            with noting() as reads:
                self._kept[key] = (work(), reads)
        kept: Kept = self._kept[key][0]
        note(*self._kept[key][1])
        return kept

    @property
    def curves(self) -> CurveSet:
        """The day's riskless curves."""
        return self.once(
            "curves", lambda: build_curves(self.as_of, self.table("rates"), self.settings)
        )

    def discount(self, currency: str) -> DiscountCurve:
        """The curve on which this currency's credit products are discounted."""
        curves = self.curves
        return curves.curves[curves.discount_names[currency], currency]

    def standard_maturity(self, months: Ints | int) -> Dates:
        """Where today's standard CDS of these tenors end, under the settings' roll rule."""
        return standard_maturity(self.as_of, months, RollRule(self.settings.cds.roll_rule))


EXTRACTS: dict[str, Callable[..., Any]] = {}


def extract(function: Callable[..., Kept]) -> Callable[..., Kept]:
    """Mark a function from `Inputs`, and any text, to a frame or a plain value.

    Its caller then depends on that result alone. A model that asks which names are held in this
    way is not calibrated again when only a trade's size changes.
    """
    name = f"{function.__module__}.{function.__name__}"
    EXTRACTS[name] = function

    @functools.wraps(function)
    def noted(inputs: Inputs, *arguments: str) -> Kept:
        note(("extract", name, *arguments))
        with noting():
            return function(inputs, *arguments)

    return noted
