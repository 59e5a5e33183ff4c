"""Rating migration, the models that price from it, and claims on a rating."""

from ..market.rating_scale import RatingError, RatingScale, notches
from ..products.downgrade_put import downgrade_put
from ..products.step_up import StepUps, step_up_prices
from .bond_history import RateEstimate, estimate_from_prices
from .firm_clock import FirmClock
from .fitting import RatingSpreads, fit_generator, fit_generator_to_spreads, fit_premia
from .generators import Generator, Repair
from .histories import RatingHistory
from .implied_recovery import implied_recoveries
from .jlt import JarrowLandoTurnbull
from .lando import Lando
from .matrices import TransitionMatrix, Withdrawn
from .rated_names import RatedNames
from .threshold import Threshold, band_edges, intensity_from_assets

__all__ = [
    "FirmClock",
    "Generator",
    "JarrowLandoTurnbull",
    "Lando",
    "RateEstimate",
    "RatedNames",
    "RatingError",
    "RatingHistory",
    "RatingScale",
    "RatingSpreads",
    "Repair",
    "StepUps",
    "Threshold",
    "TransitionMatrix",
    "Withdrawn",
    "band_edges",
    "downgrade_put",
    "estimate_from_prices",
    "fit_generator",
    "fit_generator_to_spreads",
    "fit_premia",
    "implied_recoveries",
    "intensity_from_assets",
    "notches",
    "step_up_prices",
]
