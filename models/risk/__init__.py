"""The numerics of portfolio risk."""

from .value_at_risk import basel_zones, expected_shortfall, kupiec_p_value, value_at_risk

__all__ = ["basel_zones", "expected_shortfall", "kupiec_p_value", "value_at_risk"]
