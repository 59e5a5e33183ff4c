"""Output tables of the pools models."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
