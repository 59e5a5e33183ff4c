"""Settings of the pipeline itself, of the curves and of the ISDA model."""

from typing import Annotated, Literal

from pydantic import Field

from .section import Section

Days = Annotated[int, Field(ge=0, le=36500)]


class RunSettings(Section):
    """What a run does."""

    models: tuple[str, ...] = ("default",)
    """Names from `hazardline models`. "default" stands for the daily ones, and "all" for all."""
    max_failed_pct: float = Field(default=50, ge=0, le=100)
    """A run publishes nothing if more of the day's rows, or of its names and positions, fail."""
    seed: int = Field(default=0, ge=0)
    """Seeds every simulation."""
    label: str = ""
    """Shown at the top of every page, such as the desk's name."""
    reporting_currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")
    """The currency of the totals across currencies, such as "USD". It needs fx_rates."""
    history_runs: int = Field(default=60, ge=1)
    """How many earlier published dates the scorecard and the charts of history look back on."""
    names_per_task: int = Field(default=2500, ge=1)
    """How many names one Prefect task calibrates."""


class StalenessSettings(Section):
    """How many calendar days old the latest row may be before a run leaves it out."""

    rates: Days = 5
    cds_quotes: Days = 5
    bond_quotes: Days = 5
    equity_prices: Days = 5
    tranche_quotes: Days = 5
    index_quotes: Days = 5
    option_quotes: Days = 5
    fx_rates: Days = 5
    rating_spreads: Days = 35
    kmv: Days = 35
    balance_sheets: Days = 550


class CheckSettings(Section):
    """When a run doubts its inputs."""

    jump_factor: float = Field(default=2, gt=1)
    """A spread or price that moves by this factor from the quote before is a warning."""
    rate_jump_bp: float = Field(default=75, gt=0)
    """So is an interest rate that moves by this much."""
    unit_jump_factor: float = Field(default=50, gt=1)
    """A quote this far from its own recent history is taken for a wrong unit, and left out."""
    disagreement_pct: float = Field(default=0.5, ge=0)
    """Two files that differ on one quote by more than this share of it are a finding."""
    balance_sheet_lag_days: Days = 90
    """A balance sheet with no available_from is used from this many days after its period."""


class LimitSettings(Section):
    """The largest file that is read."""

    file_mb: int = Field(default=2000, ge=1)
    unpacked_mb: int = Field(default=4000, ge=1)
    """For gzip, zip and Parquet files. A workbook, JSON or XML may unpack to a tenth of it."""
    rows: int = Field(default=50_000_000, ge=1)


DayCountName = Literal["ACT/360", "ACT/365F", "ACT/ACT ISDA", "30/360", "30E/360"]


class Conventions(Section):
    """The terms of one currency's deposits and swaps. An OIS has the terms of the deposits."""

    spot_days: int = Field(ge=0, le=5)
    deposit_day_count: DayCountName
    fixed_months: Literal[1, 3, 6, 12]
    fixed_day_count: DayCountName
    floating_months: Literal[1, 3, 6, 12]
    term_index: str = ""
    """The name in `fixings` of the floating rate, without its term, such as STIBOR."""
    overnight_index: str = ""


class CurveSettings(Section):
    """Which curve serves which purpose, by currency, as in { USD = "SOFR" }."""

    discount: dict[str, str] = Field(default_factory=dict)
    """Discounts CDS. By default the OIS curve, else the swap curve, else the only curve."""
    government: dict[str, str] = Field(default_factory=dict)
    """The benchmark of bond spreads. By default the only curve of par yields or zero rates."""
    conventions: dict[Annotated[str, Field(pattern="^[A-Z]{3}$")], Conventions] = Field(
        default_factory=dict
    )
    """For a currency beyond the ten that are known. docs/models/isda.md has an example."""


class CdsSettings(Section):
    """Credit default swaps and the ISDA model."""

    recovery_pct: float = Field(default=40, ge=0, le=99)
    """Used where a quote states none. Subordinated debt then recovers 20%, or this if less."""
    negative_hazard: Literal["truncate", "reject", "allow"] = "truncate"
    """For a quote that needs a negative hazard rate: "truncate", "reject" or "allow"."""
    roll_rule: Literal["by_date", "quarterly", "semiannual"] = "by_date"
    """How tenors roll. "by_date" is quarterly before 2015-12-20 and twice a year since."""
    tenors: tuple[Annotated[str, Field(pattern=r"^([369]M|[1-9]\d?Y)$")], ...] = Field(
        default=("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"), min_length=1
    )
    """Where every model's spreads are published, besides the tenors that are quoted."""
