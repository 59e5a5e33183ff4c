"""Settings of model risk, the credit loss and the scorecard."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .section import Section


class RiskSettings(Section):
    """Model risk, the one-year credit loss and the model scorecard."""

    reprices_within_bp: float = Field(default=0.5, gt=0)
    """A model that is fitted to a position's quotes reprices them if it misses none by more."""
    asset_correlation_pct: float = Field(default=20, ge=0, le=99)
    """Of any two names in the one-year credit loss. It is assumed, and not the tranches' own."""
    sector_correlation_pct: float | None = Field(default=None, ge=0, le=99)
    """Of two names in one sector, if that is higher. Each sector then has a factor of its own."""
    recovery_deviation_pct: float = Field(default=0, ge=0, lt=50)
    """The standard deviation of a recovery in the credit loss, such as 25. At 0 it is fixed."""
    paths: int = Field(default=100_000, ge=1000, le=10_000_000)
    """Simulated years."""
    confidence_pct: tuple[Annotated[float, Field(ge=50, le=99.99)], ...] = Field(
        default=(99, 99.9), min_length=1
    )
    """Of the credit loss. Names' contributions are to the expected shortfall at the lowest."""
    unrated: Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"] = "BB"
    """The rating of a name that has neither a rating nor a spread to imply one."""
    holdout_names: int = Field(default=12, ge=0)
    """How many names the scorecard fits again each day with one tenor left out."""
    holdout_from: Literal["book", "all"] = "book"
    """They are drawn from the names that the "book" is exposed to, or from "all" quoted ones."""

    @model_validator(mode="after")
    def _sectors_tie_more(self) -> Self:
        within = self.sector_correlation_pct
        if within is not None and within < self.asset_correlation_pct:
            raise ValueError("sector_correlation_pct must be at least asset_correlation_pct")
        return self
