"""Settings of the structural models."""

from .section import Section


class StructuralSettings(Section):
    """The structural models."""
