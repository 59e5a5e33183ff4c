"""Structural models: default as the firm's assets falling short of its debt."""

from .black_cox import BlackCox
from .credit_grades import CreditGrades
from .default_map import DefaultCurve
from .duffie_lando import DuffieLando
from .kmv import Estimator, estimate_assets
from .kou import Kou
from .leland import Leland
from .merton import Merton
from .moving_boundary import BlackCoxPde, moving_boundary_bond
from .stochastic_rates import (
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
    "CreditGrades",
    "DefaultCurve",
    "DuffieLando",
    "Estimator",
    "KimRamaswamySundaresan",
    "Kou",
    "Leland",
    "LongstaffSchwartz",
    "Merton",
    "PaiKopriva",
    "SaaRequejoSantaClara",
    "estimate_assets",
    "moving_boundary_bond",
]
