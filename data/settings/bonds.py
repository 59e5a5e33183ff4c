"""Settings of bonds' options, and of curves for what is not quoted."""

from pydantic import Field

from .section import Section


class CallSettings(Section):
    """The Hull-White model that values the calls, puts and floors of bonds."""

    rate_vol_bp: float = Field(default=80, ge=0, le=2000)
    """The normal volatility of the short rate, a year."""
    mean_reversion_pct: float = Field(default=3, ge=0, le=100)
    """The short rate's mean reversion, a year."""
    spread_vol_pct: float = Field(default=0, ge=0, le=300)
    """The volatility of a bond's spread, as a share of that spread. It adds to the rate's."""


class ProxySettings(Section):
    """Curves for held names that have no quote, and for ratings and sectors."""

    enabled: bool = True
    """Whether a held name with no quote takes a curve from quoted names that are like it."""
    least_names: int = Field(default=3, ge=2)
    """A rating, a sector or a region counts only if this many quoted names have it."""
