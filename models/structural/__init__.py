"""Structural models: default as the firm's assets falling short of its debt."""

from .black_cox import BlackCox
from .duffie_lando import DuffieLando
from .kmv import Estimator, estimate_assets
from .leland import Leland
from .merton import Merton
from .moving_boundary import moving_boundary_bond
from .stochastic_rates import (
    BlackCoxPde,
    BriysDeVarenne,
    KimRamaswamySundaresan,
    LongstaffSchwartz,
    PaiKopriva,
    SaaRequejoSantaClara,
)

__all__ = [
    "BlackCox",
    "BlackCoxPde",
    "BriysDeVarenne",
    "DuffieLando",
    "Estimator",
    "KimRamaswamySundaresan",
    "Leland",
    "LongstaffSchwartz",
    "Merton",
    "PaiKopriva",
    "SaaRequejoSantaClara",
    "estimate_assets",
    "moving_boundary_bond",
]
