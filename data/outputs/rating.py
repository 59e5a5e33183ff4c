"""Output tables of the rating models."""

from ..schema import Table

TABLES: tuple[Table, ...] = ()
