"""Settings of the pool models."""

from typing import Annotated, Literal

from pydantic import Field

from .section import Section


class PoolsSettings(Section):
    """Baskets, tranches and default correlations."""

    correlation_pct: float = Field(default=30, ge=0, le=100)
    """The assumed Gaussian correlation of names with no tranche quotes and no index to map from."""
    mapping: Literal["tranche_loss_proportion", "expected_loss_ratio"] = "tranche_loss_proportion"
    """How a bespoke pool takes a skew: "tranche_loss_proportion" or "expected_loss_ratio"."""
    recovery_model: Literal["fixed", "krekel"] = "fixed"
    """Recoveries in the copula's tranches: "fixed", or "krekel" for stochastic ones."""
    most_proxied_pct: float = Field(default=2, ge=0, lt=100)
    """Members with no curve take the pool's median one, up to this weight. More is an error."""
    detachments_pct: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (3, 7, 15)
    """The tranches that are published for a pool with no quotes."""
    benchmark_years: float = Field(default=5, ge=1, le=30)
    """The affine models are fitted to the quoted maturity that is nearest to this."""
    horizons_years: tuple[Annotated[float, Field(gt=0, le=30)], ...] = Field(
        default=(1, 3, 5, 10), min_length=1
    )
    """The horizons of the default correlations."""
    most_correlated_names: int = Field(default=125, ge=2)
    """Pairs are published among this many names of each pool and of the book, the largest first."""
    basket_engine: Literal["recursion", "reduction"] = "recursion"
    """How first_m_to_default is priced: "recursion", or Huge's "reduction" for small pools."""
    buckets: int = Field(default=0, ge=0, le=100)
    """Buckets of like names in the reduction and in basket_hedges. With 0 each name is its own."""
    most_joint_pairs: int = Field(default=5, ge=1, le=1000)
    """How many held pairs, the most correlated first, are in joint_default_times."""
    history_days: int = Field(default=365, ge=30, le=36500)
    """Calendar days of spreads behind an estimate of dependence."""
    fewest_estimated_names: int = Field(default=8, ge=2)
    """An estimate of dependence needs the history of this many names, and of half the pool."""
    common_speed: float = Field(default=0.25, gt=0, le=10)
    """The mean reversion of the common factor, a year. The factor starts at 1 and reverts to 1."""
    common_share_pct: float = Field(default=60, gt=0, le=99)
    """The most of a name's hazard that is common, where neither quotes nor history tell."""
    common_vol_pct: float = Field(default=100, ge=30, le=1000)
    """The common factor's volatility, where neither quotes nor history tell."""
    jump_rate_pct: float = Field(default=2, gt=0, le=100)
    """Its jumps a year under affine_pool, where there are no tranche quotes."""
    jump_mean: float = Field(default=20, ge=1, le=10000)
    """Their mean size, as a multiple of the factor's level."""
    sector_share_pct: float = Field(default=0, ge=0, le=90)
    """The share of the common factor of affine_pool that is separate in each sector. Slow."""
    rate_loading: float = Field(default=0, ge=0, le=100)
    """The common factor of affine_pool gains this times the short rate, as a decimal."""
    together_pct: float = Field(default=10, ge=0, le=99)
    """Under chen_filipovic with no quotes: all default at once at this share of the least rate."""
    contagion_pct: float = Field(default=100, ge=0, le=2000)
    """Under contagion, each default raises the survivors' intensities by this much of the base."""
