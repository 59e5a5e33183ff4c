"""Settings."""

from .section import Section


class RiskSettings(Section):
    """Sensitivities, model risk and the distribution of credit losses."""
