"""Settings of the scenarios and of historical value at risk."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import suggestion
from ..inputs import RATINGS
from .section import Section


class Shock(Section):
    """Moves of the names that fit every one of the lists that are given, or else of all names."""

    names: tuple[str, ...] = ()
    sectors: tuple[str, ...] = ()
    ratings: tuple[str, ...] = ()
    spread_bp: float = Field(default=0, ge=-1e5, le=1e5)
    spread_pct: float = Field(default=0, gt=-100, le=1e4)
    recovery_points: float = Field(default=0, ge=-100, le=100)
    share_price_pct: float = Field(default=0, gt=-100, le=1000)
    downgrade_notches: int = Field(default=0, ge=-20, le=20)

    @field_validator("ratings")
    @classmethod
    def _are_ratings(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        for rating in given:
            if rating not in RATINGS:
                raise ValueError(f'"{rating}" is not a rating. {suggestion(rating, RATINGS)}')
        return given

    @property
    def moves_names(self) -> bool:
        sizes = (self.spread_bp, self.spread_pct, self.recovery_points, self.share_price_pct)
        return any(sizes) or bool(self.downgrade_notches)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if (self.names or self.sectors or self.ratings) and not self.moves_names:
            raise ValueError("it chooses names but does not move them. Give spread_bp, for one")
        return self


def _require_span(start: str, first: date | None, end: str, last: date | None) -> None:
    if (first is None) != (last is None):
        raise ValueError(f"give both {start} and {end}")
    if first and last and first >= last:
        raise ValueError(f"{start} must lie before {end}")


class Scenario(Shock):
    """One shock to names, with more in `also`, and moves of the whole market."""

    name: str = Field(min_length=1)
    also: tuple[Shock, ...] = ()
    rates_bp: float = Field(default=0, ge=-2000, le=2000)
    steepen_bp: float = Field(default=0, ge=-2000, le=2000)
    currencies: tuple[str, ...] = ()
    correlation_points: float = Field(default=0, ge=-100, le=100)
    vol_points: float = Field(default=0, ge=-1000, le=1000)
    fx_pct: float = Field(default=0, gt=-100, le=1000)
    defaults: tuple[str, ...] = ()
    default_largest: int = Field(default=0, ge=0)
    default_recovery_pct: float | None = Field(default=None, ge=0, le=100)
    from_date: date | None = None
    to_date: date | None = None

    @property
    def shocks(self) -> list[Shock]:
        return [shock for shock in (self, *self.also) if shock.moves_names]

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        _require_span("from_date", self.from_date, "to_date", self.to_date)
        rates, defaults = self.rates_bp or self.steepen_bp, self.defaults or self.default_largest
        if not (
            self.shocks
            or rates
            or self.correlation_points
            or self.vol_points
            or self.fx_pct
            or defaults
            or self.from_date
        ):
            raise ValueError(f'"{self.name}" moves nothing. Give spread_bp, for one')
        if self.currencies and not (rates or self.fx_pct):
            raise ValueError("currencies only choose where rates_bp, steepen_bp and fx_pct apply")
        if self.default_recovery_pct is not None and not defaults:
            raise ValueError("default_recovery_pct needs defaults or default_largest")
        return self


STANDARD = (
    Scenario(name="Spreads +100 bp", spread_bp=100),
    Scenario(name="Spreads +50%", spread_pct=50),
    Scenario(name="Spreads -25%", spread_pct=-25),
    Scenario(name="Rates +100 bp", rates_bp=100),
    Scenario(name="Rates -100 bp", rates_bp=-100),
    Scenario(name="Recovery -10 points", recovery_points=-10),
    Scenario(name="Correlation +10 points", correlation_points=10),
    Scenario(name="Correlation -10 points", correlation_points=-10),
    Scenario(name="Shares -20%", share_price_pct=-20),
    Scenario(name="Downgrade by 3 notches", downgrade_notches=3),
    Scenario(name="Largest exposure defaults", default_largest=1),
    Scenario(
        name="Credit crisis",
        spread_pct=200,
        recovery_points=-10,
        rates_bp=-150,
        correlation_points=20,
    ),
)


class ScenarioSettings(Section):
    """Scenarios and historical value at risk. docs/scenarios.md says how to write a scenario."""

    standard: bool = True
    """Whether the standard scenarios run. One of your own replaces any of the same name."""
    custom: tuple[Scenario, ...] = ()
    """Your own, as in [{ name = "Banks", sectors = ["Financials"], spread_bp = 150 }]."""
    var_days: int = Field(default=250, ge=0, le=2500)
    """Value at risk replays at most this many past days. 0 turns it off."""
    var_confidence_pct: tuple[Annotated[float, Field(ge=50, lt=100)], ...] = Field(
        default=(99, 97.5, 95), min_length=1
    )
    """Of value at risk and expected shortfall. The pages lead with the first that has a value."""
    var_method: Literal["fast", "full"] = "fast"
    """Each past day in "full", or "fast" with pools and second-order effects approximated."""
    stressed_from: date | None = None
    """The first day of the window of the stressed value at risk, as in 2008-03-31."""
    stressed_to: date | None = None
    """Its last day."""

    @model_validator(mode="after")
    def _has_a_whole_window(self) -> Self:
        _require_span("stressed_from", self.stressed_from, "stressed_to", self.stressed_to)
        return self

    @field_validator("custom")
    @classmethod
    def _names_differ(cls, given: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
        names = [scenario.name for scenario in given]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two scenarios are named "{repeated[0]}"')
        return given
