"""Output tables of the intensity models."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
