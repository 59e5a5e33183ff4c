"""Settings of the parts of Chen and Filipović's model that lie beyond a common factor."""

from typing import Self

from pydantic import Field, model_validator

from .section import Section


class ChenFilipovicSettings(Section):
    """Chen and Filipović's whole model, for netting sets and pools of up to eight names."""

    own_index_pct: float = Field(default=0, ge=0, le=100)
    """Of the hazard that is neither common nor joint, the share on a firm's own credit index."""
    rate_share_pct: float = Field(default=0, ge=0, le=100)
    """The share of that hazard which moves in proportion to the CIR short rate."""
    infection_pct: float = Field(default=0, ge=0, le=1000)
    """Another firm's default adds this much of a firm's lowest hazard rate to its intensity."""
    stable_index: float = Field(default=2, ge=1.1, le=2)
    """Below 2, the credit factors have stable jumps of this index in place of a diffusion."""
    recovery_sensitivity: float = Field(default=0, ge=0, le=0.5)
    """In netting sets, the fall in the log of the recovery when the common factor gains 1."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.own_index_pct + self.rate_share_pct > 100:
            raise ValueError("own_index_pct and rate_share_pct must not add up to over 100")
        return self
