"""`price`: trial positions against a published version."""

import sys
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ..data.errors import HazardlineError
from ..data.frames import read_positions
from ..data.settings.toml_file import load_settings
from ..data.versions import find_version
from ..data.workspace import Workspace
from ..tasks.identity import code_version
from ..tasks.trial import try_positions
from .terminal import aligned, print_rows, printable, say

_DECIMALS = {"par_spread_bp": 2, "upfront_pct": 3, "used_pct_before": 1, "used_pct": 1}
_TITLES = {"positions": "Positions", "effect": "Effect on the whole book", "limits": "Limits"}


def price(options: Namespace) -> int:
    """Exit 1 if a row of the file is set aside or not priced. The others are shown all the same."""
    workspace = Workspace.open(options.workspace or ".")
    version = find_version(workspace, options.run_id or (options.date and str(options.date)))
    rows, errors, warnings = _read(options.file, workspace)
    part = options.show or (None if options.format == "table" else "positions")
    with TemporaryDirectory() as folder:
        with_book = part not in ("positions", "sensitivities")
        trial = try_positions(workspace, version, rows, Path(folder), with_book)
    errors += trial.positions.pop("cause").dropna().to_list()
    if version.manifest["code_version"] != code_version():
        warnings.append(
            f"{version.run_id} was made by other code, {version.manifest['code_version']}. What "
            "that changes is part of the effect. Run the date again to tell the two apart."
        )
    if part is None:
        say(f"Against {version.run_id} of {version.as_of}. Nothing is published.")
        for name, title in _TITLES.items():
            if len(shown := getattr(trial, name)) or name != "limits":
                say("", title, *aligned(shown.columns.to_list(), _cells(_rounded(shown))))
    else:
        shown = getattr(trial, part)
        print_rows(shown.columns.to_list(), _cells(shown), options.format)
    for message in dict.fromkeys([*errors, *warnings, *trial.findings]):
        print(printable(message), file=sys.stderr)
    return int(bool(errors))


def _read(path: Path, workspace: Workspace) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The sound rows, and the messages of the errors and of the warnings."""
    if not path.is_file():
        raise HazardlineError(f"{path} is not a file.")
    sound, findings = read_positions(path, load_settings(workspace.settings_file))
    errors, warnings = (
        [each.message for each in findings if each.severity == severity]
        for severity in ("error", "warning")
    )
    if sound.empty:
        raise HazardlineError("\n".join([f"{path} has no position that can be used.", *errors[:5]]))
    return sound, errors, warnings


def _rounded(rows: pd.DataFrame) -> pd.DataFrame:
    numbers = [str(name) for name in rows.select_dtypes("number")]
    whole = {name: rows[name].round().astype("Int64") for name in numbers if name not in _DECIMALS}
    return rows.round(_DECIMALS).assign(**whole)


def _cells(rows: pd.DataFrame) -> list[list[object]]:
    cells: list[list[object]] = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    return cells
