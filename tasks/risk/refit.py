"""A market with other quotes, on which models are fitted again in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from ...data.outputs import OUTPUTS
from ...data.parquet import to_arrow, to_frame
from ...models.building_blocks import SingleNameModel
from ..family import CURVE_KEY, Calibration, LeftOut, Model
from ..market import Market
from ..spreads import spread_rows


@dataclass(frozen=True)
class Refit(Market):
    """It sees none of the run's own calibrations."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    fits: dict[str, list[Calibration]] = field(default_factory=dict)
    hidden: pd.DataFrame | None = None

    @classmethod
    def with_tables(cls, market: Market, **tables: pd.DataFrame) -> Self:
        """With these input tables in place of the day's."""
        return cls(market._draft, tables=tables)

    def table(self, name: str) -> pd.DataFrame:
        """The replacement, if there is one."""
        return self.tables[name].copy(deep=False) if name in self.tables else super().table(name)

    def without_history_of(self, quotes: pd.DataFrame) -> Self:
        """Earlier days would give away these CDS quotes, so they lose the same tenors."""
        return replace(self, hidden=quotes[[*CURVE_KEY, "tenor"]])

    def history(
        self, name: str, days: int | None = None, only: dict[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        """As it was delivered, but for what is hidden."""
        rows = super().history(name, days, only)
        if name != "cds_quotes" or self.hidden is None:
            return rows
        tenors = pd.MultiIndex.from_frame(rows[self.hidden.columns])
        return rows[~tenors.isin(pd.MultiIndex.from_frame(self.hidden))].reset_index(drop=True)

    def calibrations(self, model: str) -> list[Calibration]:
        """Those that `fit` has made."""
        return self.fits.get(model, [])

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """The rows of those calibrations."""
        parts = [
            self._rows(table, fit).assign(model=name)
            for name, fits in self.fits.items()
            for fit in fits
            if model in (None, name)
        ]
        rows = pd.concat(parts) if parts else pd.DataFrame()
        return to_frame(to_arrow(rows, OUTPUTS[table].columns))

    def fit(self, model: Model) -> list[Calibration]:
        """Fit all of the model's subjects. The models that it comes after must be fitted first."""
        try:
            subjects = model.subjects(self)
        except LeftOut:
            return []
        subjects = subjects[subjects["currency"].isin(self.curves.discount_names)]
        batches = (rows.reset_index(drop=True) for _, rows in subjects.groupby("currency"))
        self.fits[model.name] = [
            Calibration(fit.model, fit.subjects.reset_index(drop=True), fit.results)
            for fit in (model.calibrate(self, batch) for batch in batches)
            if len(fit.subjects)
        ]
        return self.fits[model.name]

    def _rows(self, table: str, fit: Calibration) -> pd.DataFrame:
        if table == "spreads" and isinstance(fit.model, SingleNameModel):
            return self.once(("spreads", id(fit)), lambda: spread_rows(self, fit))
        return fit.results.tables.get(table, pd.DataFrame())
