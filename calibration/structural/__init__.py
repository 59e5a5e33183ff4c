"""The structural models."""

from functools import partial

from ..steps import Analysis, Family, Model
from . import barriers, credit_grades, duffie_lando, firm_values, leland, papers
from .barrier_terms import BARRIER_MODELS
from .firm_data import listed_firms
from .real_world import analyse_default_map

_NEEDS = (("equity_prices", "kmv"), ("balance_sheets", "kmv"))

FAMILY = Family(
    models=(
        Model(
            "merton",
            "Merton's model, with assets from the two equations for equity's value and volatility",
            _NEEDS,
            listed_firms,
            firm_values.calibrate_merton,
            firm_values.rebuild,
            after=("isda",),
            fitted_to="equity",
        ),
        Model(
            "kmv",
            "Merton's model, with assets from the price history by iteration or likelihood",
            _NEEDS,
            listed_firms,
            firm_values.calibrate_kmv,
            firm_values.rebuild,
            after=("isda",),
            fitted_to="equity",
        ),
        Model(
            "leland",
            "Leland's perpetual debt, with taxes, bankruptcy costs and the owners' own barrier",
            _NEEDS,
            barriers.valued_firms,
            leland.calibrate,
            leland.rebuild,
            after=("merton",),
            fitted_to="equity",
        ),
        Model(
            "credit_grades",
            "CreditGrades: first passage to a barrier of uncertain height, from equity and debt",
            _NEEDS,
            barriers.valued_firms,
            credit_grades.calibrate,
            credit_grades.rebuild,
            after=("merton",),
            fitted_to="equity",
        ),
        Model(
            "duffie_lando",
            "Duffie and Lando's first passage with noisy accounts, and its default intensity",
            _NEEDS,
            barriers.valued_firms,
            duffie_lando.calibrate,
            duffie_lando.rebuild,
            after=("merton",),
            fitted_to="cds_level",
        ),
        *(
            Model(
                name,
                model.summary,
                _NEEDS,
                barriers.valued_firms if model.daily else barriers.slow_firms,
                partial(barriers.calibrate, name),
                partial(barriers.rebuild, name),
                after=("merton",),
                daily=model.daily,
                fitted_to="cds_level",
                reads_book=not model.daily,
            )
            for name, model in BARRIER_MODELS.items()
        ),
    ),
    analyses=(Analysis("default_map", _NEEDS, analyse_default_map),),
    paper_numbers=(papers.leland_figures, papers.black_cox_tables),
)
