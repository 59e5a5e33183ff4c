"""What a calibration, a pricer or an analysis may look at."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ..data.settings import Settings
from ..data.versions import Version
from ..models.arrays import Dates, Ints
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.discount import DiscountCurve
from .curves import CurveSet
from .draft import Draft
from .family import Calibration

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Market:
    """One day's inputs, curves and settings, and the results of the models that ran before."""

    draft: Draft
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    @staticmethod
    def of(draft: Draft) -> "Market":
        """The run's market in this process, so that its tasks share what they have worked out."""
        return _market(draft.folder, draft.started_at)

    def once(self, key: Hashable, work: Callable[[], Kept]) -> Kept:
        """`work()`, done once in a run. It may depend on the inputs only; do not change it."""
        if key not in self._kept:
            self._kept[key] = work()
        kept: Kept = self._kept[key]
        return kept

    @property
    def as_of(self) -> date:
        return self.draft.as_of

    @property
    def settings(self) -> Settings:
        return self.draft.settings

    @cached_property
    def curves(self) -> CurveSet:
        curves: CurveSet = self.draft.stashed("curves")[0]
        return curves

    def table(self, name: str) -> pd.DataFrame:
        """The day's rows of an input table: see `Snapshot.table`."""
        return self.once(name, lambda: self.draft.snapshot.table(name)).copy(deep=False)

    def history(
        self, name: str, days: int | None = None, only: dict[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        """An input table's rows up to `as_of`: see `Snapshot.history`."""
        return self.draft.snapshot.history(name, days, only)

    def discount(self, currency: str) -> DiscountCurve:
        """The curve on which this currency's credit products are discounted."""
        return self.curves.curves[self.curves.discount_names[currency], currency]

    def calibrations(self, model: str) -> list[Calibration]:
        """An earlier model's batches that fitted something. Empty if it did not run."""
        found: list[Calibration] = self.draft.stashed(f"calibrations/{model}.*")
        return [calibration for calibration in found if len(calibration.subjects)]

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """The rows that an earlier model's calibration gave to an output table."""
        return self.draft.rows(table, model)

    def earlier(self) -> list[Version]:
        """The newest version of each of the last `run.history_runs` earlier dates, oldest first."""
        return self.draft.earlier

    def standard_maturity(self, months: Ints | int) -> Dates:
        """Where today's standard CDS of these tenors end, under the settings' roll rule."""
        return standard_maturity(self.as_of, months, RollRule(self.settings.cds.roll_rule))


@lru_cache(maxsize=2)
def _market(folder: Path, _started_at: str) -> Market:
    return Market(Draft.open(folder))
