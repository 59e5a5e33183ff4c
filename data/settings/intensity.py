"""Settings of bonds, short rates and the intensity models."""

from typing import Literal

from pydantic import Field

from .section import Section


class IntensitySettings(Section):
    """Bonds, short rates, and the models bond_implied, jarrow_turnbull, kkm, cir and ajd."""

    bond_recovery: Literal["face", "treasury", "market"] = "face"
    """What a bond's recovery is a fraction of: "face", "treasury" or "market" value."""
    tax_pct: float = Field(default=0, ge=0, le=90)
    """The holder's tax on corporate coupons, which is refunded on a loss from default."""
    history_days: int = Field(default=365, ge=45, le=36500)
    """Volatilities are estimated from this many calendar days."""
    spread_vol_pct: float = Field(default=50, gt=0, le=500)
    """The lognormal volatility of a 5Y spread with fewer than 30 moves in its history."""
    rate_vol_bp: float = Field(default=100, gt=0, le=1000)
    """The volatility of a short rate with fewer than 30 days of history."""
    rate_speed: float = Field(default=0.1, ge=0, le=5)
    """Mean reversion a year in Hull-White and Black-Derman-Toy."""
    speed: float = Field(default=0.1, ge=0.001, le=10)
    """cir and ajd: the centre of the prior on the intensity's mean reversion a year."""
    speed_deviation: float = Field(default=0.5, gt=0, le=5)
    """That prior's standard deviation, in logarithms."""
    jump_share_pct: float = Field(default=50, ge=0, le=100)
    """ajd: the part of the intensity's upward drift that comes as jumps."""
    jump_rate: float = Field(default=0.1, gt=0, le=20)
    """ajd: jumps a year."""
    jump_feedback: float = Field(default=0, ge=0, le=10)
    """ajd: further jumps a year for each unit of intensity. Above 0 the fit is slower."""
    rate_loading: float = Field(default=0, ge=0, le=5)
    """ajd: how much of the CIR short rate is added to every intensity."""
    exact_shift: bool = True
    """ajd: add the function of time that reprices each quote."""
    simulated_paths: int = Field(default=0, ge=0, le=100_000)
    """Paths of default times to publish in simulated_defaults, drawn from run.seed."""
    simulated_model: str = "isda"
    """The single-name model under which they are drawn."""
    simulated_years: float = Field(default=5, gt=0, le=30)
    """The length of each path."""
