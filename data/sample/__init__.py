"""A seeded, synthetic market and book of any size.

Each family's module gives `tables(world)`, the slow `MODELS` that the demo also runs, and the
`SETTINGS` that it needs, as TOML.
"""

import pandas as pd

from ..inputs import INPUTS
from ..settings.toml_file import toml_value
from ..workspace import Workspace
from . import (
    bond_fund,
    core,
    counterparty,
    currencies,
    intensity,
    pools,
    rating,
    risk,
    scenarios,
    structural,
)
from .world import World

_FAMILIES = (
    core,
    intensity,
    structural,
    rating,
    pools,
    counterparty,
    risk,
    scenarios,
    bond_fund,
    currencies,
)


def write_sample(workspace: Workspace, world: World) -> None:
    """One CSV file in the inbox for each table, and settings unless there are some."""
    made = [family.tables(world) for family in _FAMILIES]
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    for name, table in INPUTS.items():
        if frames := [_with_iso_dates(tables[name]) for tables in made if name in tables]:
            rows = pd.concat(frames, ignore_index=True)
            rows = rows[[column for column in table.names if column in rows]]
            rows.to_csv(workspace.inbox / f"{name}.csv", index=False, float_format="%.12g")
    if not workspace.settings_file.exists():
        models = ["default", *(model for family in _FAMILIES for model in family.MODELS)]
        head = (
            f'[run]\nlabel = "Synthetic data"\nmodels = {toml_value(models)}\nseed = {world.seed}\n'
        )
        head += 'reporting_currency = "USD"\n'
        parts = [head, *(family.SETTINGS for family in _FAMILIES if family.SETTINGS)]
        workspace.settings_file.write_text("\n".join(parts), "utf-8")


def _with_iso_dates(rows: pd.DataFrame) -> pd.DataFrame:
    """Beside another family's date objects, pandas would write timestamps with a time of day."""
    days = rows.select_dtypes("datetime")
    return rows.assign(**{str(name): days[name].dt.strftime("%Y-%m-%d") for name in days})
