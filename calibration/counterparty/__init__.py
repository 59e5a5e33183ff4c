"""The riskless model of swaps, and the firms and the papers behind counterparty risk."""

import pandas as pd

from ...models.market.discount import DiscountCurve
from ..inputs import Inputs
from ..results import Calibration, LeftOut
from ..steps import Family, Model
from .papers import huge_default_swaps, huge_swap_text, huge_swaps


def _swap_currencies(inputs: Inputs) -> pd.DataFrame:
    book = inputs.table("positions")
    held = book.loc[book["fixed_rate_pct"].notna(), ["currency"]].drop_duplicates()
    if held.empty:
        raise LeftOut("the book has no swap")
    return held.assign(subject=held["currency"] + " swaps")


def _discount_curve(inputs: Inputs, subjects: pd.DataFrame, *_: object) -> DiscountCurve:
    return inputs.discount(subjects["currency"].iloc[0])


FAMILY = Family(
    models=(
        Model(
            "riskless",
            "No default: each interest-rate swap on its currency's discount curve",
            (("positions",),),
            _swap_currencies,
            lambda inputs, subjects: Calibration(_discount_curve(inputs, subjects), subjects),
            _discount_curve,
            reads_book=True,
        ),
    ),
    paper_numbers=(huge_swap_text, huge_swaps, huge_default_swaps),
)
