"""Barrier models with a random short rate (Pai-Kopriva §5.2 and ch. 6, Ali §2.2.2 and §2.2.3).

Arrays have one entry per firm. `correlation` is between the shocks to the assets and to the short
rate. Each short rate is shifted by a function of time, so that it reprices `discount`.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Floats
from ..market.short_rates import BlackDermanToy, CoxIngersollRoss, HullWhite, Vasicek, gaussian
from ..numerics.pde.grids import extrapolate
from .firm_claims import FirmClaims
from .first_passage import FirstPassage
from .moving_boundary import BlackCoxPde as BlackCoxPde
from .rate_lattice import RateLattice, ShortRate
from .two_factor import Assets, Sweep, TwoFactorModel


@dataclass(frozen=True)
class _Firms(TwoFactorModel):
    """Assets that grow at the short rate less a payout."""

    short_rate: ShortRate
    asset_value: Floats
    asset_vol: Floats
    barrier: Floats
    correlation: Floats | float = 0.0
    payout: Floats | float = 0.0

    def __post_init__(self) -> None:
        if np.any(np.abs(self.correlation) > 1):
            raise ValueError("A correlation lies between -1 and 1")

    def _short_rate(self) -> ShortRate:
        return self.short_rate

    def _assets(self) -> Assets:
        drift = -self.payout - self.asset_vol**2 / 2
        return Assets(self.asset_value, self.asset_vol, drift, self.correlation)

    def _barrier(self, lattice: RateLattice) -> Floats:
        return self.barrier[:, None]


@dataclass(frozen=True)
class LongstaffSchwartz(_Firms):
    """A fixed barrier under Vasicek's rate."""

    short_rate: Vasicek


@dataclass(frozen=True)
class KimRamaswamySundaresan(_Firms):
    """Default when the payout no longer covers the coupon, under the CIR rate.

    `barrier` is the yearly coupon over the payout ratio, Pai-Kopriva's c / k.
    """

    short_rate: CoxIngersollRoss

    @property
    def coupon(self) -> Floats:
        """The debt service a year that the barrier stands for."""
        return self.barrier * self.payout


@dataclass(frozen=True)
class SaaRequejoSantaClara(_Firms):
    """A barrier that is itself the random value of the liabilities, under any short rate.

    It starts at `barrier`, and grows at the short rate less `barrier_payout`. It has a volatility
    of `barrier_rate_vol` on the rate's shocks, and of `barrier_own_vol` on the part of the assets'
    shocks that is independent of those (Pai-Kopriva (5.77)).
    """

    barrier_payout: Floats | float = 0.0
    barrier_rate_vol: Floats | float = 0.0
    barrier_own_vol: Floats | float = 0.0

    def log_survival(self, years: Floats) -> Floats:
        """The closed form: the solvency ratio's drift and volatility do not depend on the rate."""
        ratio = self._assets()
        passage = FirstPassage(np.log(self.asset_value / self.barrier), ratio.drift, ratio.vol)
        return passage.log_survival(years[:, None])

    def _assets(self) -> Assets:
        with_rate = self.correlation * self.asset_vol - self.barrier_rate_vol
        own = np.sqrt(1 - np.square(self.correlation)) * self.asset_vol - self.barrier_own_vol
        vol = np.hypot(with_rate, own)
        barrier_variance = np.square(self.barrier_rate_vol) + np.square(self.barrier_own_vol)
        drift = self.barrier_payout - self.payout + (barrier_variance - self.asset_vol**2) / 2
        return Assets(self.asset_value, vol, drift, with_rate / vol, rate_loading=0.0)


@dataclass(frozen=True)
class DebtLegs:
    """Today's values for debt that is not refinanced, for each firm."""

    annuity: Floats
    """Of 1 a year, paid continuously until default or maturity."""
    early_default: Floats
    """Of 1 paid on touching the barrier."""
    early_assets: Floats
    """Of the assets at that moment."""
    late_default: Floats
    """Of 1 paid at maturity if the assets are then short of the face."""
    late_assets: Floats
    """Of the assets in that case."""
    survival: Floats
    """Of 1 paid at maturity if the barrier has not been touched."""


@dataclass(frozen=True)
class _DiscountedBarrier(_Firms):
    """The barrier is `barrier` times the riskless bond due at `maturity`, and is fixed after."""

    maturity: float = 5.0

    def debt_legs(self, face: Floats | float) -> DebtLegs:
        """By the PDE, for a firm that also defaults if its assets end below `face`."""

        def legs(sweep: Sweep) -> Floats:
            factors = self.discount.factor(sweep.times)[:, None]
            middles = np.sqrt(factors[1:] * factors[:-1])
            final = self._final_barrier()
            short = sweep.final_prices * sweep.grid.weights_below(np.log(face / final))
            return np.array(
                [
                    scipy.integrate.trapezoid(
                        factors * (1 - sweep.lost_value), sweep.times, axis=0
                    ),
                    (middles * np.diff(sweep.paid, axis=0)).sum(axis=0),
                    sweep.recovered[-1],
                    short.sum(axis=1),
                    (short * np.exp(sweep.grid.nodes)).sum(axis=1) * final,
                    sweep.final_prices.sum(axis=1),
                ]
            )

        return DebtLegs(*extrapolate(*map(legs, self._sweeps(self.maturity))))

    def firm_claims(self, maturity: float, covenant: float) -> FirmClaims:
        """By the PDE. Today's barrier is kept, and is discounted from this maturity instead."""
        before, after = self.discount.factor(np.array([self.maturity, maturity]))
        firms = replace(self, barrier=self.barrier * before / after, maturity=maturity)
        face = firms._final_barrier() / covenant
        legs = firms.debt_legs(face)
        recovered = (legs.early_assets + legs.late_assets) / face
        owed = legs.early_default + legs.late_default
        repaid = legs.survival - legs.late_default
        return FirmClaims(repaid + recovered, owed - recovered, legs.annuity)

    def _final_barrier(self) -> Floats:
        return self.barrier

    def _barrier_maturity(self) -> float:
        return self.maturity

    def _barrier(self, lattice: RateLattice) -> Floats:
        return self.barrier[:, None] * lattice.bond_prices(self.maturity)[:, None, :]


@dataclass(frozen=True)
class BriysDeVarenne(_DiscountedBarrier):
    """Black and Cox's covenant under Hull and White's rate."""

    short_rate: HullWhite

    def zero_bond(
        self, face: Floats | float, early_share: float = 1.0, late_share: float = 1.0
    ) -> Floats:
        """The closed form for the debt due at `maturity`, which holds only without a payout.

        The holders get `early_share` of the assets at the barrier, and `late_share` of them if
        they end below `face`. The assets' forward price is a martingale, so in the time of its
        variance this is Black and Cox's bond at a rate of zero.
        """
        if np.any(self.payout):
            raise ValueError("The closed form has no payout. Use debt_legs, which solves the PDE")
        rate, years = self.short_rate, np.array(self.maturity)
        own = gaussian.integral_variance(rate.speed, years)
        # The integral of the bond's loading L, from dL/dt = 1 - speed L.
        loading = rate.loading(years) ** 2 / 2 + rate.speed * own
        shared = 2 * self.correlation * self.asset_vol * rate.vol * loading
        variance = self.asset_vol**2 * years + shared + rate.vol**2 * own
        factor = self.discount.factor(years)
        distance = np.log(self.asset_value / factor / self.barrier)
        passage = FirstPassage(distance, -variance / 2, np.sqrt(variance))
        solvent = np.log(np.maximum(face / self.barrier, 1))
        short = passage.surviving_growth(1.0, 0.0) - passage.surviving_growth(1.0, solvent)
        early = early_share * self.barrier * passage.default_probability(1.0)
        repaid = face * np.exp(passage.log_survival(1.0, solvent))
        return np.asarray(factor * (repaid + early) + late_share * self.asset_value * short)


@dataclass(frozen=True)
class PaiKopriva(_DiscountedBarrier):
    """The discounted barrier under the Black-Derman-Toy rate (§6.1).

    `floor` is the c / k of §6.2: the barrier never falls below it.
    """

    short_rate: BlackDermanToy
    floor: Floats | float = 0.0

    def swap_value(
        self, face: Floats | float, premium: Floats | float, late_share: float = 1.0
    ) -> Floats:
        """The paper's own CDS to its seller, (6.19) to (6.25), with `premium` in money a year.

        The seller pays `face` less the assets at the barrier, or less `late_share` of the assets
        if they end below `face`. A standard CDS is priced from `building_blocks` instead.
        """
        legs = self.debt_legs(face)
        owed = face * (legs.early_default + legs.late_default)
        handed_over = legs.early_assets + late_share * legs.late_assets
        return np.asarray(premium * legs.annuity - owed + handed_over)

    def _final_barrier(self) -> Floats:
        return np.asarray(np.maximum(self.barrier, self.floor))

    def _barrier(self, lattice: RateLattice) -> Floats:
        return np.asarray(np.maximum(super()._barrier(lattice), np.reshape(self.floor, (-1, 1))))
