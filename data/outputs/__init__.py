"""The output tables. Each is published with `run_id` and `as_of` before its own columns."""

from . import core, counterparty, intensity, pools, rating, risk, scenarios, structural

_FAMILIES = (core, intensity, structural, rating, pools, counterparty, risk, scenarios)
OUTPUTS = {table.name: table for family in _FAMILIES for table in family.TABLES}
