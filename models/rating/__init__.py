"""Rating migration, the models that price from it, and claims on a rating."""

from ..market.rating_scale import RatingError, RatingScale
from .fitting import RatingSpreads, fit_generator, fit_generator_to_spreads, fit_premia
from .generators import Generator, Repair
from .histories import RatingHistory
from .jlt import JarrowLandoTurnbull
from .lando import Lando
from .matrices import TransitionMatrix, Withdrawn
from .rated_names import RatedNames

__all__ = [
    "Generator",
    "JarrowLandoTurnbull",
    "Lando",
    "RatedNames",
    "RatingError",
    "RatingHistory",
    "RatingScale",
    "RatingSpreads",
    "Repair",
    "TransitionMatrix",
    "Withdrawn",
    "fit_generator",
    "fit_generator_to_spreads",
    "fit_premia",
]
