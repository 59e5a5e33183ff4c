"""Output tables of the structural models."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
