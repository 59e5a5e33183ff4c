"""The numerics of portfolio risk."""
