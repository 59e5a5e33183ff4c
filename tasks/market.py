"""What a calibration, a pricer or an analysis may look at."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import pandas as pd

from ..data.settings import Settings
from ..models.arrays import Dates, Ints
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.discount import DiscountCurve
from .curves import CurveSet
from .draft import Draft
from .family import Calibration


@dataclass(frozen=True)
class Market:
    """One day's inputs, curves and settings, and the results of the models that ran before."""

    draft: Draft
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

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
        if name not in self._tables:
            self._tables[name] = self.draft.snapshot.table(name)
        return self._tables[name].copy(deep=False)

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

    def standard_maturity(self, months: Ints | int) -> Dates:
        """Where today's standard CDS of these tenors end, under the settings' roll rule."""
        return standard_maturity(self.as_of, months, RollRule(self.settings.cds.roll_rule))
