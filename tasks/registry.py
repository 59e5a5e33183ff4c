"""Every model, product, pricer and analysis, by family."""

from collections.abc import Iterable

from ..data.errors import HazardlineError, suggestion
from . import counterparty, intensity, isda, pools, rating, risk, scenarios, structural

FAMILIES = (
    isda.FAMILY,
    intensity.FAMILY,
    structural.FAMILY,
    rating.FAMILY,
    pools.FAMILY,
    counterparty.FAMILY,
    scenarios.FAMILY,
    risk.FAMILY,
)

MODELS = {model.name: model for family in FAMILIES for model in family.models}
PRODUCTS = {product.name: product for family in FAMILIES for product in family.products}
ANALYSES = {analysis.name: analysis for family in FAMILIES for analysis in family.analyses}
PRICERS = [pricer for family in reversed(FAMILIES) for pricer in family.pricers]
"""A later family's pricer is the more special, so it is asked first."""


def choose_models(names: Iterable[str]) -> tuple[str, ...]:
    """The named models, those that they build on, and the primary ones, in running order."""
    chosen = {"isda", "market", "riskless"}
    for name in names:
        if name in ("default", "all"):
            chosen |= {model.name for model in MODELS.values() if model.daily or name == "all"}
        elif name in MODELS:
            chosen.add(name)
        else:
            hint = suggestion(name, [*MODELS, "default", "all"])
            raise HazardlineError(f'There is no model "{name}". {hint}')
    while missing := {first for name in chosen for first in MODELS[name].after} - chosen:
        chosen |= missing
    return tuple(name for name in MODELS if name in chosen)
