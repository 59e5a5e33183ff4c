"""One-factor short-rate models, fitted to a discount curve (Pai-Kopriva ch. 4)."""

from .black_derman_toy import BlackDermanToy
from .cox_ingersoll_ross import CoxIngersollRoss
from .fitting import ShortRateError, estimate_rate_vol
from .hull_white import HullWhite
from .vasicek import Vasicek

__all__ = [
    "BlackDermanToy",
    "CoxIngersollRoss",
    "HullWhite",
    "ShortRateError",
    "Vasicek",
    "estimate_rate_vol",
]
