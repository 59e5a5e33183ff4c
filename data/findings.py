"""A finding: one thing that was set aside, left out, inferred or doubted."""

import datetime
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from .errors import HazardlineError, is_machine_fault
from .outputs.core import FINDINGS

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """An error means that something is left out. A warning means that it is used, but doubted."""

    severity: Severity
    code: str
    subject: str
    message: str
    file: str | None = None
    line: int | None = None
    field: str | None = None
    date: datetime.date | None = None
    model: str | None = None
    input_table: str | None = None


def findings_frame(findings: Iterable[Finding], stage: str) -> pd.DataFrame:
    """Rows of the `findings` table."""
    rows = pd.DataFrame([vars(finding) for finding in findings], columns=FINDINGS.names)
    return rows.assign(stage=stage)


def crash_finding(error: Exception, subject: str, model: str) -> Finding:
    """A fault in one model must not cost the desk the rest of its run."""
    if isinstance(error, HazardlineError) or is_machine_fault(error):
        raise error
    frames = traceback.walk_tb(error.__traceback__)
    ours = [each for each in frames if each[0].f_globals["__name__"].startswith("hazardline.")]
    frame, line = ours[-1]
    message = (
        f"{subject}: {model} stopped on a fault in Hazardline itself, {error!r} at "
        f"{frame.f_globals['__name__']}:{line}. Please report it."
    )
    return Finding("error", "internal_error", subject, message, model=model)


def place(file: object, line: object) -> str:
    """Where a row came from, as a message's first words."""
    return f"{file}, line {line}"


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few of a list, and how many more there are."""
    listed = [str(name) for name in names]
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "1 row" or "2,000 rows"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def most_pressing(findings: pd.DataFrame) -> pd.DataFrame:
    """Errors and warnings, by the notional that they touch. What is not held comes last.

    An error about a whole file or model may touch anything, and comes first. After three of a kind,
    the others of that kind wait.
    """
    rows = findings[findings["severity"] != "info"].drop_duplicates("message")
    unknown = rows["severity"].map({"error": float("inf"), "warning": 1e-9}).astype(float)
    size = rows["notional"].fillna(unknown)
    rows = rows.assign(size=-size).sort_values(["size", "severity"], kind="stable")
    rows = rows.assign(unheld=rows["size"] == 0, crowded=rows.groupby("code").cumcount() >= 3)
    return rows.sort_values(["unheld", "crowded"], kind="stable")[findings.columns]
