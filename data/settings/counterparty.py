"""Settings of the counterparty models."""

from typing import Literal

from pydantic import Field, field_validator

from ..inputs import RATINGS
from .section import Section


class CounterpartySettings(Section):
    """Counterparty risk: by simulation, and under the models huge and chen_filipovic."""

    own_rating: str = ""
    """The desk's own rating. Without it the desk is taken as riskless."""
    settlement: Literal["riskless", "pre_default", "gross", "next_payment", "stop"] = "riskless"
    """The claim on a default: "riskless", "pre_default", "gross", "next_payment" or "stop"."""
    generator: Literal["time_dependent", "constant", "affine", "logit"] = "time_dependent"
    """Of "time_dependent" (jlt), "constant" (rating_generator), "affine" and "logit" (lando)."""
    negative_intensities: Literal["floor", "keep"] = "floor"
    """Where the affine generator has one: "floor" it at zero, or "keep" it as Huge's tables do."""
    own_curves: bool = True
    """Scale a counterparty's default intensities to its own CDS curve, where it has one."""
    trigger_pays: Literal["riskless", "next_rating"] = "riskless"
    """A trigger settles at the "riskless" value, or at the risky one of the "next_rating" above."""
    simultaneous_pct: float = Field(default=0, ge=0, le=100)
    """huge: the share of rating moves and defaults that strike two firms at once."""
    common_factor_pct: float = Field(default=40, ge=0, le=100)
    """chen_filipovic: the share of each firm's lowest hazard rate that moves with one factor."""
    joint_default_pct: float = Field(default=10, ge=0, le=100)
    """chen_filipovic: the share of the lowest hazard rate that strikes name and counterparty."""
    paths: int = Field(default=2000, ge=100, le=100_000)
    """Simulated paths of each netting set's market."""
    pfe_pct: float = Field(default=95, ge=50, lt=100)
    """The confidence of the potential future exposure."""
    spread_correlation_pct: float = Field(default=40, ge=0, le=100)
    """Simulation: of the moves of any two names' intensities, the counterparty's among them."""

    @field_validator("own_rating")
    @classmethod
    def _is_a_rating(cls, given: str) -> str:
        if given and given not in RATINGS[:-2]:
            raise ValueError(f'"{given}" is not one of {", ".join(RATINGS[:-2])}')
        return given
