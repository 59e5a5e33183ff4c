"""Claims whose recovery is the firm's assets: its zero-coupon debt, and a swap on that debt."""

from dataclasses import dataclass, fields, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats, Ints
from ..market.discount import DiscountCurve

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class FirmClaims:
    """Today's values for each firm, on a face of 1 of debt that is not refinanced."""

    debt: Floats
    """Of the face at maturity, or else of the assets at default."""
    protection: Floats
    """Of the face less those assets, paid at default."""
    annuity: Floats
    """Of 1 a year, paid continuously until default or maturity."""

    def take(self, firms: Ints) -> "FirmClaims":
        """Some of the firms' claims."""
        return FirmClaims(self.debt[firms], self.protection[firms], self.annuity[firms])


@runtime_checkable
class DefinesFirmClaims(Protocol):
    """A model that says what the firm's assets are worth when it defaults."""

    def firm_claims(self, maturity: float, covenant: float) -> FirmClaims:
        """`covenant` is the barrier at maturity as a share of the face, if there is a barrier."""


def some_firms(model: Any, firms: Ints) -> Any:
    """A structural model with only some of its firms. Each of its arrays has an entry for each."""
    terms = {each.name: getattr(model, each.name) for each in fields(model)}
    return replace(model, **{k: x[firms] for k, x in terms.items() if isinstance(x, np.ndarray)})


def annuity_nodes(discount: DiscountCurve, maturity: float) -> tuple[Floats, Floats]:
    """Times, densest early, and their discounted weights in an integral up to `maturity`."""
    unit = (_ROOTS + 1) / 2
    years = maturity * unit**2
    return years, maturity * unit * _WEIGHTS * discount.factor(years)
