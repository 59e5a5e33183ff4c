"""Frames from Python, and lone files of positions, under the same rules as a delivery."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from .deliveries import ingest_inbox
from .errors import HazardlineError, suggestion
from .findings import Finding
from .inputs import ENTITY_COLUMNS, INPUTS, POSITIONS, PROVENANCE
from .lake import Lake
from .parquet import typed
from .reader import read_file
from .rules import failing_rows
from .screening import screen_delivery
from .settings import Settings
from .snapshot import Snapshot
from .snapshot_checks import take_snapshot
from .workspace import Workspace


def as_day(value: date | str) -> date:
    """A date, a timestamp, or text such as 2024-12-13."""
    try:
        return pd.Timestamp(date.fromisoformat(value) if isinstance(value, str) else value).date()
    except (ValueError, TypeError):
        raise HazardlineError(f"{value!r} is not a date. Write it as 2024-12-13.") from None


def snapshot_of_frames(
    as_of: date, tables: Mapping[str, pd.DataFrame], settings: Settings
) -> tuple[Snapshot, dict[str, pd.DataFrame]]:
    """The day's snapshot and what `take_snapshot` gives, from a scratch lake that lives as long."""
    workspace = Workspace(Path(tempfile.mkdtemp(prefix="hazardline-")))
    snapshot = Snapshot(as_of, Lake(workspace), settings, workspace.root / "snapshot")
    weakref.finalize(snapshot, shutil.rmtree, workspace.root, ignore_errors=True)
    workspace.inbox.mkdir()
    for name, rows in tables.items():
        if name not in INPUTS:
            raise HazardlineError(f'There is no input table "{name}". {suggestion(name, INPUTS)}')
        _require_frame(name, rows)
        if "date" in INPUTS[name].names and INPUTS[name]["date"].required and "date" not in rows:
            rows = rows.assign(date=str(as_of))
        if len(rows):
            _write(rows, workspace.inbox / f"{name}.parquet")
    ingested = ingest_inbox(workspace, settings, failing_rows)
    _raise_first(ingested.refusals)
    lake = Lake.load(workspace)
    snapshot.lake.deliveries, snapshot.lake.inbox = lake.deliveries, lake.inbox
    try:
        outputs = take_snapshot(snapshot, failing_rows)
    except HazardlineError as error:
        raise HazardlineError(_without_paths(str(error))) from None
    findings = outputs["findings"]
    _raise_first(findings.query("severity == 'error' and stage == 'ingest'")["message"].to_list())
    return snapshot, outputs


def positions_of_frame(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """A frame as rows of `positions`, and the warnings on it. The first fault raises an error."""
    _require_frame("positions", rows)
    if rows.empty:
        return typed([], (*POSITIONS.columns, *PROVENANCE)), []
    with tempfile.TemporaryDirectory() as folder:
        path = _write(rows, Path(folder) / "positions.parquet")
        try:
            sound, findings = read_positions(path, Settings())
        except HazardlineError as error:
            raise HazardlineError(_without_paths(str(error))) from None
    _raise_first([each.message for each in findings if each.severity == "error"])
    if len(twice := sound["position_id"][sound["position_id"].duplicated()]):
        raise HazardlineError(f"positions: {twice.iloc[0]} is given twice. Give one day's book.")
    return sound.assign(file="positions"), findings


def read_positions(path: Path, settings: Settings) -> tuple[pd.DataFrame, list[Finding]]:
    """A file's sound rows of `positions`, and the findings on it. Nothing is stored."""
    reading = read_file(path, path.name, settings.sources, settings.limits, POSITIONS.name)
    found = [rows for table, rows in reading.rows_by_table() if table is POSITIONS]
    sound, faults = screen_delivery(POSITIONS, found[0], failing_rows) if found else (None, [])
    rows = typed([] if sound is None else [sound], (*POSITIONS.columns, *PROVENANCE))
    return rows, [*reading.findings, *faults]


def with_aliases_resolved(rows: pd.DataFrame, entities: pd.DataFrame) -> pd.DataFrame:
    """Rows of `positions` with each alias as its entity. One that two entities claim stays."""
    aliases = alias_map(entities)
    named = (name for name in ENTITY_COLUMNS if aliases)
    return rows.assign(**{name: rows[name].replace(aliases) for name in named})


def alias_map(entities: pd.DataFrame) -> dict[str, str]:
    """From each alias that just one of these rows of `entities` claims, to its entity."""
    claims = entities.assign(alias=entities["aliases"].str.split(";")).explode("alias")
    claims = claims.dropna(subset="alias").drop_duplicates(["entity", "alias"])
    claims = claims[claims["alias"] != claims["entity"]].drop_duplicates("alias", keep=False)
    return dict(zip(claims["alias"], claims["entity"], strict=True))


def _require_frame(name: str, rows: object) -> None:
    if not isinstance(rows, pd.DataFrame):
        raise HazardlineError(f"{name} must be a pandas DataFrame, not a {type(rows).__name__}.")
    if len(twice := rows.columns[rows.columns.duplicated()]):
        raise HazardlineError(f'{name} has the column "{twice[0]}" twice. Keep one.')


def _write(rows: pd.DataFrame, path: Path) -> Path:
    """A named index counts as columns. A column of mixed objects is written as text."""
    rows = rows.reset_index(drop=not set(rows.index.names).isdisjoint([None, *rows.columns]))
    mixed = {name: "str" for name, kind in rows.dtypes.items() if kind == "object"}
    rows.astype(mixed).rename(columns=str).to_parquet(path, index=False)
    os.utime(path, (0, 0))
    return path


def _raise_first(messages: list[str]) -> None:
    if messages:
        more = f" There are {len(messages):,} faults in all." if len(messages) > 1 else ""
        raise HazardlineError(_without_paths(messages[0]) + more)


def _without_paths(message: str) -> str:
    """The user gave a frame, and knows no file. Nor can a mapping be pasted anywhere."""
    message = message.partition("[[sources]]")[0].strip().replace("inbox/", "")
    return message.replace(".parquet, line", ", row").replace(".parquet", "")
