"""Settings of the intensity models."""

from .section import Section


class IntensitySettings(Section):
    """The intensity models."""
