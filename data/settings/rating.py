"""Settings of the rating models."""

from typing import Literal

from pydantic import Field, field_validator

from ..inputs import RATINGS
from .section import Section


class RatingSettings(Section):
    """Migration, and the models jlt, rating_generator, lando, rating_cir and threshold."""

    matrix: str = ""
    """The matrix that the models use. By default the nearest to one year, else history_duration."""
    assume_matrix: bool = True
    """Whether a published matrix stands in where bonds give rating curves and none is delivered."""
    withdrawn: Literal["proportional", "stay", "downgrade", "survive"] = "proportional"
    """Where withdrawn ratings went: "proportional", "stay", "downgrade" or "survive"."""
    shortfall_is_withdrawn: bool = False
    """Take what a row lacks of 100% as withdrawn ratings, rather than refuse the matrix."""
    repair: Literal["nearest", "diagonal", "weighted"] = "nearest"
    """How a matrix's logarithm is made a valid generator: "nearest", "diagonal" or "weighted"."""
    history_scale: Literal["letters", "notches"] = "letters"
    """Estimate from a rating history by "letters", or by the "notches" that it holds."""
    agency: str = ""
    """Whose rating a name has, where it has one. By default the second best of the agencies'."""
    spreads_currency: str = Field(default="USD", pattern="^[A-Z]{3}$")
    """The currency of rating_spreads, and of a rated name with no quotes, bonds or positions."""
    least_default_bp: float = Field(default=1, gt=0, le=100)
    """The default intensity that the models give a rating whose history shows less."""
    lando_eigenvectors: Literal["risk_neutral", "historical"] = "risk_neutral"
    """lando: those of rating_generator, or the "historical" ones fitted to the shortest spreads."""
    rate_sensitivities: dict[str, float] = Field(default_factory=dict)
    """lando: bp of spot spread for 1 bp of short rate, by rating, as in { BBB = -0.05 }."""
    rate_elasticity_pct: float = Field(default=-10, ge=-100, le=100)
    """lando: a spread's change in percent for one point of rate, where there is no history."""
    clock_speed: float = Field(default=2.75, gt=0, le=20)
    """rating_cir: mean reversion a year of the firm's state variable."""
    clock_vol: float = Field(default=2.45, ge=0, le=20)
    """rating_cir: its volatility."""
    leverage_power: float = Field(default=4, gt=0, le=30)
    """threshold: the power of leverage in the intensity, for a firm with no history of EDFs."""
    junk_intensity_pct: float = Field(default=2.5, gt=0, le=50)
    """threshold: the risk-neutral mean five-year hazard rate that parts BBB- from BB+."""
    notch_ratio: float = Field(default=1.3, gt=1, le=5)
    """threshold: the factor by which such an edge grows with each notch."""
    most_firms: int = Field(default=200, ge=1)
    """rating_cir and threshold fit held names and issuers of step-ups, and others up to this."""
    most_bond_histories: int = Field(default=3, ge=0)
    """How many bonds, the largest holdings first, get an estimate from their price history."""
    index_rating: str = "A"
    """index_generator: the rating whose 5Y spread in rating_spreads scales the generator."""

    @field_validator("rate_sensitivities")
    @classmethod
    def _are_ratings(cls, given: dict[str, float]) -> dict[str, float]:
        if unknown := [rating for rating in given if rating not in RATINGS[:-2]]:
            raise ValueError(f'"{unknown[0]}" is not one of {", ".join(RATINGS[:-2])}')
        return given
