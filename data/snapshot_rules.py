"""Rules for the day's rows: staleness, jumps from the day before, references between tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .inputs import ENTITY_COLUMNS, QUOTED_VALUES
from .rules import Rule, never
from .schema import Table
from .settings import Settings

_NAME_TABLES = ("cds_quotes", "bonds", "equity_prices", "kmv", "ratings", "entities")
_REFERENCES: dict[str, dict[str, tuple[str, ...]]] = {
    "bond_quotes": {"bond_id": ("bonds",)},
    "balance_sheets": {"entity": ("equity_prices", "kmv")},
    "pools": {"entity": _NAME_TABLES},
    "credit_events": {"entity": (*_NAME_TABLES, "pools", "positions")},
    "tranche_quotes": {"pool": ("pools",)},
    "positions": {
        "entity": _NAME_TABLES,
        "counterparty": _NAME_TABLES,
        "bond_id": ("bonds",),
        "pool": ("pools", "index_quotes"),
    },
}
_BEFORE = "{previous:.6g} on {previous_date:%Y-%m-%d}"


def snapshot_rules(
    table: Table, tables: Mapping[str, pd.DataFrame], settings: Settings
) -> list[Rule]:
    """The rules for one of `tables`, as `data.snapshot.latest_rows` gives them."""
    rules = _age_rules(table, settings)
    if table.name in QUOTED_VALUES and tables[table.name]["previous"].notna().any():
        rules += _jump_rules(table, settings)
    for field, targets in _REFERENCES.get(table.name, {}).items():
        if tables[table.name][field].notna().any():
            key = "entity" if field in ENTITY_COLUMNS else field
            known = pd.concat([tables[target][key] for target in targets])
            rules.append(_reference(field, targets, known))
    if table.name == "ratings" and (tables["ratings"]["rating"] == "D").any():
        rules.append(_rated_in_default(tables))
    return rules


def _age_rules(table: Table, settings: Settings) -> list[Rule]:
    limit = getattr(settings.staleness, table.name, None)
    latest = f"the latest row is of {{{table.dated_by}:%Y-%m-%d}}, {{age_days}} d before this run"
    rules = []
    if limit is not None:
        problem = f"{latest}. It is left out: staleness.{table.name} allows {limit}"
        rules.append(Rule("stale", "between", "age_days", problem, high=limit))
    if table.name in (*QUOTED_VALUES, "positions") and table.name != "kmv":
        problem = f"{latest}, and is used"
        rules.append(Rule("old", "between", "age_days", problem, high=0, severity="warning"))
    return rules


def _jump_rules(table: Table, settings: Settings) -> list[Rule]:
    checks, is_rate = settings.checks, table.name == "rates"

    def factor(rows: pd.DataFrame, base: str) -> "pd.Series[Any]":
        ratio = (rows["level"] / rows[base]).abs()
        return pd.Series(np.maximum(ratio, 1 / ratio))

    def wrong_unit(rows: pd.DataFrame) -> "pd.Series[Any]":
        far = factor(rows, "usual") >= checks.unit_jump_factor
        # A rate near zero changes by any factor on a quiet day.
        return far & ((rows["level"] - rows["usual"]).abs() > 1) if is_rate else far

    def jumped(rows: pd.DataFrame) -> "pd.Series[Any]":
        if is_rate:
            return (rows["level"] - rows["previous"]).abs() * 100 >= checks.rate_jump_bp
        return factor(rows, "previous") >= checks.jump_factor

    unit = (
        "{level:.6g} against about {usual:.6g} on the days before looks like a change of unit, "
        "and is left out. Correct the file or state its unit; if the move is real, raise "
        "checks.unit_jump_factor"
    )
    return [
        never("unit_jump", "quote", unit, wrong_unit),
        never("jump", "quote", f"it moved to {{level:.6g}} from {_BEFORE}", jumped, "warning"),
    ]


def _reference(field: str, targets: tuple[str, ...], known: "pd.Series[Any]") -> Rule:
    where = targets[0] if len(targets) == 1 else "any of " + ", ".join(targets)
    hint = (
        ". If it goes by another name, add an alias in entities" if field in ENTITY_COLUMNS else ""
    )
    return never(
        "unknown_reference",
        field,
        f'{field} "{{value}}" is not in {where}{hint}',
        lambda rows: rows[field].notna() & ~rows[field].isin(known),
        "warning",
    )


def _rated_in_default(tables: Mapping[str, pd.DataFrame]) -> Rule:
    """A history of ratings is full of firms that are long gone, so it asks only of living names."""
    names = pd.concat(
        tables[name]["entity"] for name in ("cds_quotes", "bonds", "pools", "positions")
    )
    living = names[~names.isin(tables["credit_events"]["entity"])]
    return never(
        "rated_in_default",
        "rating",
        "it is rated D, but credit_events has no default of it, so it is valued as if it were "
        "alive. Add the event, with its recovery",
        lambda rows: (rows["rating"] == "D") & rows["entity"].isin(living),
        "warning",
    )
