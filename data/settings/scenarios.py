"""Settings."""

from .section import Section


class ScenarioSettings(Section):
    """Scenarios, value at risk and the explanation of profit and loss."""
