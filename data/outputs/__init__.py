"""The output tables. Each is published with `run_id` and `as_of` before its own columns."""

from . import core, intensity, structural

OUTPUTS = {table.name: table for family in (core, intensity, structural) for table in family.TABLES}
