"""Inputs whose models are fitted in memory, each when it is first asked for."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from ..data.outputs import OUTPUTS
from ..data.parquet import typed
from .fitting import fit_batch, plan_batches, rebuild_fits
from .inputs import Inputs, Only
from .results import Calibration, Results


class InMemory(Inputs):
    """The tables of `source`, with `tables` in place of some. The models `kept` are its own."""

    def __init__(
        self,
        source: Inputs,
        models: Sequence[str],
        tables: Mapping[str, pd.DataFrame] | None = None,
        kept: Collection[str] = (),
    ) -> None:
        super().__init__(source.as_of, source.settings, models)
        self._source, self._tables, self._kept_models = source, tables or {}, kept
        self._fitted: dict[str, list[dict[str, pd.DataFrame]]] = {}

    def table(self, name: str) -> pd.DataFrame:
        if name in self._tables:
            return self._tables[name].copy(deep=False)
        return self._source.table(name)

    def history(self, name: str, days: int | None = None, only: Only | None = None) -> pd.DataFrame:
        return self._source.history(name, days, only)

    def calibrations(self, model: str) -> list[Calibration]:
        if model in self._kept_models:
            return self._source.calibrations(model)
        return self.once(("calibrations", model), lambda: rebuild_fits(self, model))

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """With no model, the source's rows and those of the models fitted here so far."""
        if model in self._kept_models:
            return self._source.results(table, model)
        parts = []
        if model is None:
            given = self._source.results(table)
            parts = [given[~given["model"].isin(self._fitted)] if "model" in given else given]
        for each in [*self._fitted] if model is None else [model]:
            parts += [tables[table] for tables in self._fit(each) if table in tables]
        return typed(parts, OUTPUTS[table].columns)

    def _fit(self, model: str) -> list[dict[str, pd.DataFrame]]:
        if model not in self._fitted and model in self.models:
            batches, findings = plan_batches(self, model)
            self._fitted[model] = [
                Results(findings=findings).as_tables("calibrate", model),
                *(fit_batch(self, model, number)[0] for number in range(len(batches))),
            ]
        return self._fitted.get(model, [])
