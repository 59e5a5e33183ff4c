"""Every model, by family."""

from collections.abc import Iterable

from ..data.errors import HazardlineError, suggestion
from . import counterparty, intensity, isda, pools, proxy, rating, structural
from .steps import in_running_order

FAMILIES = tuple(
    family.FAMILY for family in (isda, intensity, structural, rating, proxy, pools, counterparty)
)
MODELS = in_running_order(model for family in FAMILIES for model in family.models)
_ALWAYS = ("isda", "market", "riskless")


def choose_models(names: Iterable[str]) -> tuple[str, ...]:
    """The named models, those that they build on, and the primary ones, in running order."""
    chosen = set(_ALWAYS)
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


def models_fitted_to(*quotes: str) -> list[str]:
    """The models that try to meet any of these kinds of quotes."""
    return [name for name, model in MODELS.items() if model.fitted_to in quotes]


def depends_on_book(name: str) -> bool:
    """Whether other positions could change a model's calibration."""
    return MODELS[name].reads_book or any(map(depends_on_book, MODELS[name].after))
