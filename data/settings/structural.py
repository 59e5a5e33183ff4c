"""Settings of the structural models."""

from typing import Literal

from pydantic import Field

from .section import Section


class StructuralSettings(Section):
    """The structural models. Each number here is published as an assumed parameter."""

    horizon_years: float = Field(default=1, gt=0, le=30)
    """When the debt of merton and kmv falls due."""
    default_point: Literal["by_sector", "debt", "liabilities"] = "by_sector"
    """From "debt", from all "liabilities", or "by_sector": liabilities for a financial firm."""
    financial_firms: tuple[str, ...] = ()
    """Firms whose default point counts their liabilities, whatever their sector."""
    long_term_debt_pct: float = Field(default=50, ge=0, le=100)
    """The default point is the short-term debt plus this share of the long-term debt."""
    history_days: int = Field(default=365, ge=10, le=36500)
    """Calendar days of share prices behind a volatility."""
    min_returns: int = Field(default=60, ge=3)
    """A firm with fewer returns in that time is a finding."""
    real_jumps: tuple[str, ...] = ()
    """Firms whose price really did jump by what looks like a share split."""
    estimator: Literal["iterative", "maximum_likelihood"] = "iterative"
    """How kmv estimates the asset volatility: "iterative" or "maximum_likelihood"."""
    sharpe_ratio: float = Field(default=0.25, ge=0, le=3)
    """The assets' excess return for each unit of volatility, for real_world_distance."""
    min_defaults: int = Field(default=20, ge=5)
    """Past defaults that a map from distance to default to frequency needs, and its level too."""
    payout_pct: float = Field(default=3, gt=0, le=50)
    """Dividends and interest a year, as a share of the assets."""
    barrier_drift_pct: float = Field(default=-3, ge=-50, le=50)
    """Growth of a moving barrier over the riskless rate. Minus payout_pct holds leverage steady."""
    debt_maturity_years: float = Field(default=5, gt=0, le=30)
    """Of the debt classes of black_cox, and of a barrier that is a discounted amount."""
    covenant_pct: float = Field(default=80, gt=0, le=100)
    """The barrier at the debt's maturity as a share of its face, also in firm_debt and firm_cds."""
    senior_pct: float = Field(default=50, gt=0, lt=100)
    """The senior share of that debt."""
    bankruptcy_cost_pct: float = Field(default=50, ge=0, lt=100)
    """The share of the assets that is lost on default."""
    tax_pct: float = Field(default=21, gt=0, lt=100)
    """The tax that coupons save, under leland."""
    coupon_spread_bp: float = Field(default=100, ge=0)
    """Under leland, all debt pays the 30Y riskless rate plus this."""
    accounting_noise_pct: float = Field(default=25, gt=0, le=200)
    """The standard deviation of the error in reported assets, where no short CDS gives it."""
    firm_recovery_pct: float = Field(default=50, gt=0, le=100)
    """The mean barrier of credit_grades, as a share of the debt."""
    barrier_uncertainty_pct: float = Field(default=30, gt=0, le=100)
    """The standard deviation of that barrier's logarithm."""
    jumps_per_year: float = Field(default=0.1, ge=0.001, le=10)
    """How often the assets jump down, under kou."""
    jump_variance_pct: float = Field(default=40, ge=1, le=90)
    """The share of the assets' variance that those jumps carry."""
    rate_correlation_pct: float = Field(default=-25, ge=-95, le=95)
    """Between the assets and the short rate."""
    liability_duration_years: float = Field(default=4, ge=0, le=30)
    """How the liabilities of saa_requejo_santa_clara fall when the short rate rises."""
    floor_pct: float = Field(default=90, gt=0, le=100)
    """The cash-flow floor of pai_kopriva_floor, as a share of the barrier at maturity."""
    slow_firms: tuple[str, ...] = ()
    """The firms that the slow models fit. By default those in the book, then the riskiest."""
    most_slow_firms: int = Field(default=20, ge=1)
    """How many they fit when slow_firms is empty."""
