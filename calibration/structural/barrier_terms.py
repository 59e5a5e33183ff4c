"""How each barrier model is made from a table of its published parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models import structural
from ...models.arrays import Floats
from ...models.market.discount import DiscountCurve


@dataclass(frozen=True)
class Terms:
    """One row of parameters for each firm. `barrier` is always today's level of default."""

    discount: DiscountCurve
    short_rate: Any
    table: pd.DataFrame

    @property
    def firms(self) -> tuple[Floats, Floats, Floats]:
        """Asset value, asset volatility and barrier."""
        value, vol, barrier = self.table[["asset_value", "asset_vol_pct", "barrier"]].to_numpy().T
        return value, vol / 100, barrier

    def shared(self, name: str) -> float:
        """A parameter that all firms share, with a percentage as a decimal."""
        return float(self.table[name].iloc[0]) / (100 if name.endswith("_pct") else 1)


@dataclass(frozen=True)
class BarrierModel:
    """A model whose barrier is left free, and so is fitted to the firm's CDS."""

    summary: str
    build: Callable[[Terms], Any]
    assumed: tuple[str, ...]
    """The settings that it takes."""
    short_rate: str = ""
    daily: bool = False
    covers_interest: bool = False
    """True if the barrier is the interest expense over the payout, where a firm reports one."""


def _black_cox(terms: Terms, kind: type = structural.BlackCox) -> Any:
    drifts = terms.shared("payout_pct"), terms.shared("barrier_drift_pct")
    return kind(terms.discount, *terms.firms, *drifts)


def _kou(terms: Terms) -> structural.Kou:
    return structural.Kou(terms.discount, *terms.firms, *map(terms.shared, _JUMPING))


def _fixed_barrier(terms: Terms, kind: type, **more: float) -> Any:
    shared = terms.shared("rate_correlation_pct"), terms.shared("payout_pct")
    return kind(terms.discount, terms.short_rate, *terms.firms, *shared, **more)


def _random_barrier(terms: Terms) -> Any:
    return _fixed_barrier(
        terms,
        structural.SaaRequejoSantaClara,
        barrier_payout=-terms.shared("barrier_drift_pct"),
        barrier_rate_vol=-terms.shared("liability_duration_years") * terms.short_rate.vol,
    )


def _discounted_barrier(terms: Terms, kind: type) -> Any:
    value, vol, barrier = terms.firms
    maturity = terms.shared("debt_maturity_years")
    floor, payout = (
        terms.shared(name) if name in terms.table else 0.0 for name in ("floor_pct", "payout_pct")
    )
    final = barrier / max(float(terms.discount.factor(np.array(maturity))), floor)
    more = {"floor": floor * final} if floor else {}
    shared = terms.shared("rate_correlation_pct"), payout, maturity
    return kind(terms.discount, terms.short_rate, value, vol, final, *shared, **more)


_MOVING = ("payout_pct", "barrier_drift_pct")
_JUMPING = (*_MOVING, "jumps_per_year", "jump_variance_pct")
_CORRELATED = ("payout_pct", "rate_correlation_pct")
BARRIER_MODELS = {
    "black_cox": BarrierModel(
        "Black and Cox's first passage to a moving barrier, with senior and junior debt",
        _black_cox,
        (*_MOVING, "debt_maturity_years", "covenant_pct", "senior_pct", "bankruptcy_cost_pct"),
        daily=True,
    ),
    "kou": BarrierModel(
        "Kou and Wang's first passage with jumps, whose short spreads are not zero", _kou, _JUMPING
    ),
    "black_cox_pde": BarrierModel(
        "Black and Cox's model by Crank-Nicolson on the moving boundary",
        lambda terms: _black_cox(terms, structural.BlackCoxPde),
        _MOVING,
    ),
    "kim_ramaswamy_sundaresan": BarrierModel(
        "Default when the payout no longer covers the coupon, under the CIR rate",
        lambda terms: _fixed_barrier(terms, structural.KimRamaswamySundaresan),
        _CORRELATED,
        "cir_rate",
        covers_interest=True,
    ),
    "longstaff_schwartz": BarrierModel(
        "First passage to a fixed barrier under Vasicek's rate",
        lambda terms: _fixed_barrier(terms, structural.LongstaffSchwartz),
        _CORRELATED,
        "vasicek",
    ),
    "briys_de_varenne": BarrierModel(
        "First passage to a discounted barrier under Hull and White's rate",
        lambda terms: _discounted_barrier(terms, structural.BriysDeVarenne),
        ("rate_correlation_pct", "debt_maturity_years"),
        "hull_white",
    ),
    "saa_requejo_santa_clara": BarrierModel(
        "First passage to liabilities whose value moves with Hull and White's rate",
        _random_barrier,
        (*_CORRELATED, "barrier_drift_pct", "liability_duration_years"),
        "hull_white",
    ),
    "pai_kopriva": BarrierModel(
        "The two-factor PDE with a discounted barrier under the Black-Derman-Toy rate",
        lambda terms: _discounted_barrier(terms, structural.PaiKopriva),
        (*_CORRELATED, "debt_maturity_years"),
        "black_derman_toy",
    ),
    "pai_kopriva_floor": BarrierModel(
        "The same with a cash-flow floor under the barrier",
        lambda terms: _discounted_barrier(terms, structural.PaiKopriva),
        (*_CORRELATED, "debt_maturity_years", "floor_pct"),
        "black_derman_toy",
    ),
}
