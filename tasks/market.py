"""What a calibration, a pricer or an analysis may look at. Each look is noted, for `reuse`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ..data.settings import Settings
from ..data.versions import Version
from ..data.workspace import file_hash
from ..models.arrays import Dates, Ints
from ..models.market.cds_dates import RollRule, standard_maturity
from ..models.market.discount import DiscountCurve
from .curves import CurveSet
from .draft import Draft
from .family import Calibration
from .reads import note, noting

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Market:
    """One day's inputs, curves and settings, and the results of the models that ran before."""

    _draft: Draft
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    @staticmethod
    def of(draft: Draft) -> "Market":
        """The run's market in this process, so that its tasks share what they have worked out."""
        return _market(draft.folder, draft.started_at)

    @property
    def draft(self) -> Draft:
        """The whole run. A step that looks at it is done afresh in every run."""
        note(None)
        return self._draft

    def once(self, key: Hashable, work: Callable[[], Kept]) -> Kept:
        """`work()`, done once in a run. It may depend on the inputs only; do not change it."""
        if key not in self._kept:
            with noting() as reads:
                self._kept[key] = (work(), reads)
        kept: Kept = self._kept[key][0]
        note(*self._kept[key][1])
        return kept

    def extract(self, function: Callable[..., Kept], *arguments: Hashable) -> Kept:
        """`function(market, *arguments)`: a frame or a plain value, taken from the inputs.

        The caller then depends on that alone. A model that asks which names are held in this way
        is not calibrated again when only a trade's size changes.
        """
        note((function, arguments))
        with noting():
            return function(self, *arguments)

    @property
    def as_of(self) -> date:
        return self._draft.as_of

    @property
    def settings(self) -> Settings:
        return self._draft.settings

    @cached_property
    def curves(self) -> CurveSet:
        curves: CurveSet = self._draft.stashed("curves")[0]
        return curves

    def table(self, name: str) -> pd.DataFrame:
        """The day's rows of an input table: see `Snapshot.table`."""
        note((_files, (f"snapshot/{name}.parquet",)))
        return self.once(name, lambda: self._draft.snapshot.table(name)).copy(deep=False)

    def history(
        self, name: str, days: int | None = None, only: dict[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        """An input table's rows up to `as_of`: see `Snapshot.history`."""
        note((_delivered, (name,)), (_delivered, ("entities",)))
        return self._draft.snapshot.history(name, days, only)

    def discount(self, currency: str) -> DiscountCurve:
        """The curve on which this currency's credit products are discounted."""
        return self.curves.curves[self.curves.discount_names[currency], currency]

    def stashed(self, pattern: str) -> list[Any]:
        """What earlier steps of the run kept: see `Draft.stashed`."""
        note((_files, (f"{pattern}.pickle",)))
        return self._draft.stashed(pattern)

    def calibrations(self, model: str) -> list[Calibration]:
        """An earlier model's batches that fitted something. Empty if it did not run."""
        found: list[Calibration] = self.stashed(f"calibrations/{model}.*")
        return [calibration for calibration in found if len(calibration.subjects)]

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """The rows that an earlier model's calibration gave to an output table."""
        note((_files, (Draft.parts_pattern(table, model),)))
        return self._draft.rows(table, model)

    def earlier(self) -> list[Version]:
        """The newest version of each of the last `run.history_runs` earlier dates, oldest first."""
        return self.draft.earlier

    def standard_maturity(self, months: Ints | int) -> Dates:
        """Where today's standard CDS of these tenors end, under the settings' roll rule."""
        return standard_maturity(self.as_of, months, RollRule(self.settings.cds.roll_rule))


@lru_cache(maxsize=2)
def _market(folder: Path, _started_at: str) -> Market:
    return Market(Draft.open(folder))


def _files(market: Market, pattern: str) -> list[tuple[str, str]]:
    return [(path.name, file_hash(path)) for path in sorted(market._draft.folder.glob(pattern))]


def _delivered(market: Market, table: str) -> list[tuple[str, list[str]]]:
    parts = market._draft.lake.parts(table, None, market.as_of)
    return [(part.path, part.replaced_dates) for part in parts]
