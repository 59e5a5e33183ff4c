"""What a calibration, an analysis or a measure gives back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..data.findings import Finding, findings_frame
from ..data.outputs import OUTPUTS
from ..models.arrays import Floats

CURVE_KEY = ["entity", "currency", "seniority"]
"""The columns that identify a single name's curve."""


@dataclass(frozen=True)
class Results:
    """Rows for output tables, by the table's name."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    findings: Sequence[Finding] = ()

    @classmethod
    def joined(cls, parts: Iterable["Results"]) -> "Results":
        """The rows and the findings of all the parts."""
        tables: dict[str, list[pd.DataFrame]] = {}
        findings: list[Finding] = []
        for part in parts:
            findings += part.findings
            for name, rows in part.tables.items():
                tables.setdefault(name, []).append(rows)
        whole = {name: pd.concat(rows, ignore_index=True) for name, rows in tables.items()}
        return cls(whole, findings)

    def as_tables(self, stage: str, model: str | None = None) -> dict[str, pd.DataFrame]:
        """The tables that have rows, `findings` among them, with `model` filled in where absent."""
        tables = dict(self.tables)
        if self.findings:
            tables["findings"] = findings_frame(self.findings, stage)
        for name, rows in tables.items():
            if model and "model" in OUTPUTS[name].names:
                named = rows["model"].fillna(model) if "model" in rows else model
                tables[name] = rows.assign(model=named)
        return {name: rows for name, rows in tables.items() if len(rows)}


@dataclass(frozen=True)
class Calibration:
    """A model fitted to a batch of subjects in one currency.

    `subjects` has one row for each subject that was fitted, in the order of the model's arrays.
    Its columns are among those of the table `fitted_subjects`, which is all that is kept of it. A
    `SingleNameModel` has `CURVE_KEY` and `recovery`, and its `spreads` are published.
    """

    model: Any
    subjects: pd.DataFrame
    results: Results = Results()
    failures: Sequence[Finding] = ()
    """An error for each subject that was not fitted. These count towards max_failed_pct."""

    @property
    def currency(self) -> str:
        return str(self.subjects["currency"].iloc[0])

    @property
    def recovery(self) -> Floats:
        """Each name's recovery, as a decimal."""
        return self.subjects["recovery"].to_numpy(float)


class LeftOut(Exception):
    """Raised by a model's `subjects`, or by an analysis, to say why it has nothing to do."""
