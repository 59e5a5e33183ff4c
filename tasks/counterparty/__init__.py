"""Swaps and counterparty risk in the pipeline."""

from ...models.market.discount import DiscountCurve
from ..family import Analysis, Family, Model, Pricer, Product
from . import swaps
from .netting_sets import counterparty_risk
from .papers import huge_default_swaps, huge_swaps

_BOOK = (("positions",),)

FAMILY = Family(
    models=(
        Model(
            "riskless",
            "No default: each interest-rate swap on its currency's discount curve",
            _BOOK,
            swaps.currencies,
            swaps.calibrate,
            swaps.rebuild,
        ),
    ),
    products=(
        Product(
            "swap",
            primary=("riskless",),
            needs=("maturity", "fixed_rate_pct"),
            underlying=lambda _, positions: positions[["currency"]],
        ),
    ),
    pricers=(Pricer("swap", DiscountCurve, swaps.price),),
    analyses=(Analysis("counterparty_risk", _BOOK, counterparty_risk),),
    paper_numbers=(huge_swaps, huge_default_swaps),
)
