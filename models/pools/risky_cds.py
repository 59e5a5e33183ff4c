"""A CDS whose buyer and seller may default, and an option on it (Chen and Filipović §3, §4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..numerics.fourier import invert_laplace
from ..numerics.riccati import Numbers
from ..numerics.roots import find_roots
from .chen_filipovic import ChenFilipovic


@dataclass(frozen=True)
class RiskyCds:
    """Both legs at `start`, as sums of terms exp(phi + psi . state), given that no party is gone.

    All is paid at the ends of periods. The buyer pays while all three firms are alive. The seller
    pays at the end of the period of the reference name's default, if it is alive then and the
    buyer was at the period's start. Any other default ends the contract with no payment.
    """

    model: ChenFilipovic
    start: float
    parties: Floats
    phi: Floats
    psi: Floats
    protection_signs: Floats
    annuity_weights: Floats

    @classmethod
    def build(
        cls,
        model: ChenFilipovic,
        years: float,
        recovery: float = 0.4,
        *,
        reference: int = 0,
        buyer: int | None = None,
        seller: int | None = None,
        start: float = 0.0,
        periods: int | None = None,
        recovery_slope: ArrayLike = 0.0,
    ) -> "RiskyCds":
        """A contract from `start` for `years`, in equal periods of about a quarter by default.

        A party that is None is riskless. The recovery is `recovery` times the exponential of
        `recovery_slope`, which is not positive, times the state.
        """
        count = periods or max(round(4 * years), 1)
        slope = np.zeros_like(model.state) + np.asarray(recovery_slope, float)
        if years <= 0 or start < 0 or not 0 <= recovery <= 1 or (slope > 0).any():
            raise ValueError("It needs a positive length, and a recovery that stays from 0 to 1")
        firms = np.arange(model.firms)
        name, payer, writer = ((firms == each) * 1.0 for each in (reference, buyer, seller))
        parties = name + payer + writer
        if parties.max() > 1 or parties.sum() != 3 - (buyer, seller).count(None):
            raise ValueError(f"The parties must be different firms, from 0 to {model.firms - 1}")
        period = years / count
        # Over one period: the seller lives, with and without the name, on the face value and
        # then on the recovery; last, the coupon.
        alive = np.stack([writer, writer + name, writer, writer + name, parties])
        starts = np.array([0, 0, 1, 1, 0])[:, None] * slope
        inner_phi, inner_psi = model.exponents(np.array([period]), alive, starts, True)
        phi, psi = model.exponents(
            np.linspace(0, years, count + 1)[:-1], parties, inner_psi[0], True
        )
        dates = start + period * np.arange(count + 1)
        shifts = model.log_shift(dates, alive, True)
        phi = phi + inner_phi + np.diff(shifts, axis=0) + shifts[:-1, -1:] - shifts[0, -1]
        signs = np.tile([1, -1, -recovery, recovery, 0], count)
        weights = np.tile([0, 0, 0, 0, period], count)
        return cls(model, start, parties, phi.ravel(), psi.reshape(5 * count, -1), signs, weights)

    def legs_in(self, states: Floats) -> tuple[Floats, Floats]:
        """The protection and the annuity at `start`, in states shaped (..., state)."""
        terms = np.exp(self.phi + states @ self.psi.T)
        return terms @ self.protection_signs, terms @ self.annuity_weights

    def legs(self) -> tuple[float, float]:
        """Today's value of the protection, and of a coupon of 1 a year."""
        terms = self._today(self.psi)
        return float(terms @ self.protection_signs), float(terms @ self.annuity_weights)

    @property
    def spread(self) -> float:
        """The fair coupon, or the forward one (Lemma 3.1)."""
        protection, annuity = self.legs()
        return protection / annuity

    def option(self, strike: float, payer: bool = True, terms: int = 40) -> float:
        """The right to enter the contract at `start`, void if a party defaults before then.

        The exercise boundary is replaced by its tangent plane (4.1), so this is a lower bound.
        `terms` are those of the Fourier inversion. An early expiry needs more.
        """
        amounts = self.protection_signs - strike * self.annuity_weights
        forward = float(self._today(self.psi) @ amounts)
        normal, level = self._tangent(strike)

        def transform(s: Numbers) -> Numbers:
            values = self._today(self.psi - s[..., None] * normal) @ amounts
            return np.asarray(values[:, None] / s)

        below = invert_laplace(transform, np.array([level]), terms).item() if level > 0 else 0.0
        return forward - below if payer else -below

    def _today(self, psi: Numbers) -> Numbers:
        """Today's value of each term, with these exponents in place of its own."""
        years = np.array([self.start])
        phi, beta = self.model.exponents(years, self.parties, psi, True)
        shift = self.model.log_shift(years, self.parties, True)
        return np.asarray(np.exp(self.phi + phi[0] + beta[0] @ self.model.state + shift))

    def _tangent(self, strike: float) -> tuple[Floats, float]:
        """A payer exercises where normal . state exceeds the level.

        The plane touches the boundary on the ray through the expected state. A factor that lowers
        the spread is held at that point, since the inversion needs a positive variable.
        """
        model, bump = self.model, 1e-6
        units = np.eye(len(model.state))
        starts = np.vstack([np.zeros(len(units)), -bump * units])
        phi, psi = model.exponents(np.array([self.start]), self.parties, starts, True)
        logs = phi[0] + psi[0] @ model.state
        moving = np.append(np.ones(len(model.start)), 1 - self.parties)
        mean = moving * (logs[0] - logs[1:]) / bump
        fixed = mean * units[0]

        def excess(states: Floats) -> Floats:
            return np.asarray(np.divide(*self.legs_in(states)) - strike)

        def along(scale: Floats, _: Ints) -> Floats:
            return excess(fixed + scale[:, None] * (mean - fixed))

        scale = find_roots(along, np.ones(1), lower=0, upper=1e6, tolerance=1e-8)[0]
        point = mean if np.isnan(scale) else fixed + scale * (mean - fixed)
        normal = moving * np.maximum(excess(point + bump * units) - excess(point), 0) / bump
        return normal, float(normal @ point - excess(point))
