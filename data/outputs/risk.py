"""Output tables of portfolio risk."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
