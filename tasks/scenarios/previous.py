"""The market of a published version, with those of its models that are asked for."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...data.outputs import OUTPUTS
from ...data.parquet import read_frame
from ...data.versions import Version
from ..family import Calibration
from ..market import Market
from ..reopening import reopen


@dataclass(frozen=True, kw_only=True)
class PublishedMarket(Market):
    """Its results are the version's tables, and its models are rebuilt from their parameters."""

    version: Version

    @staticmethod
    def before(market: Market, folder: Path) -> "PublishedMarket":
        """The last of `market.earlier()`. It works in `folder`."""
        version = market.earlier()[-1]
        draft = reopen(market.draft.lake.workspace, version, folder)
        return PublishedMarket(draft, version=version)

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        paths = list(self.version.folder.glob(f"{table}.parquet"))
        rows = self.once(("results", table), lambda: read_frame(paths, OUTPUTS[table].columns))
        return (rows if model is None else rows[rows["model"] == model]).reset_index(drop=True)

    def calibrations(self, model: str) -> list[Calibration]:
        return self.once(("calibrations", model), lambda: self._rebuilt(model))

    def _rebuilt(self, name: str) -> list[Calibration]:
        from ..registry import MODELS  # The registry imports this family.

        model, parameters = MODELS[name], self.results("parameters", name)
        if parameters.empty:
            return []
        subjects, fits = model.subjects(self), []
        if name != "jlt":
            subjects = subjects[subjects["subject"].isin(parameters["subject"])]
        for currency, rows in subjects.groupby("currency"):
            if currency in self.curves.discount_names:
                rows = rows.reset_index(drop=True)
                if name == "isda":
                    fit = model.calibrate(self, rows)
                else:
                    fit = Calibration(model.rebuild(self, rows, parameters), rows)
                fits.append(Calibration(fit.model, fit.subjects.reset_index(drop=True)))
        return fits
