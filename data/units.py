"""The units of the input tables' columns."""

SIZES = {
    **{"bp": 1.0, "pct": 100.0, "decimal": 10_000.0},
    **{"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9},
}
_AMOUNTS = (
    *("notional", "market_cap", "short_term_debt", "long_term_debt", "total_liabilities"),
    *("shares_outstanding", "default_point", "asset_value", "equity_value"),
)


def own_unit(field: str) -> str | None:
    """The unit of the contract's column. A bond's price is in percent of its face value."""
    if field.endswith("_bp"):
        return "bp"
    if field.endswith(("_pct", "_price")) or field == "price":
        return "pct"
    return "units" if field in _AMOUNTS else None


def fits(field: str, unit: str) -> bool:
    """Whether a column can be in this unit at all."""
    if unit == "32nds":
        return field.endswith("_price")
    own, proportions = own_unit(field), ("bp", "pct", "decimal")
    return own is not None and unit in SIZES and (own in proportions) == (unit in proportions)
