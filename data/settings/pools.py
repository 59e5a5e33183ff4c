"""Settings of the pools models."""

from .section import Section


class PoolsSettings(Section):
    """The pools models."""
