"""Output tables of the counterparty models."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
