"""The made-up market's transition matrix, step-up bonds of each kind, and a downgrade put."""

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ...models.market.dates import add_months
from ...models.rating import Generator
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = ""
_RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
_UP = np.array([0, 0.007, 0.02, 0.04, 0.06, 0.07, 0.15])
_DOWN = np.array([0.1, 0.09, 0.06, 0.045, 0.09, 0.07, 0])
_DEFAULT = np.array([0, 0.0002, 0.0005, 0.0016, 0.007, 0.03, 0.3])
_TERMS = (
    "step_up_trigger",
    "step_up_bp",
    "step_up_per",
    "step_down",
    "step_up_agencies",
    "step_up_agency",
)
_WITHDRAWN = np.linspace(0.03, 0.12, len(_RATINGS))


def true_generator() -> Generator:
    """Real-world. A move of two letters is an eighth as likely as a move of one."""
    gap = np.arange(len(_RATINGS)) - np.arange(len(_RATINGS))[:, None]
    moves = np.where(gap > 0, _DOWN[:, None], _UP[:, None]) * 8.0 ** (1 - np.abs(gap))
    return Generator.of(_RATINGS, np.column_stack([moves, _DEFAULT]))


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    firms = world.firms
    first, second = (firms.index[firms["rating"] == rating][0] for rating in ("BBB", "A"))
    high, low = firms["entity"][second], firms["entity"][first]
    bonds = _bonds(world, np.array([first, second]))
    # The BBB firm spent a year below investment grade, and Moody's rates the A firm a letter lower.
    ratings = pd.DataFrame(
        [
            (-48, low, "BBB", "S&P"),
            (-30, low, "BB+", "S&P"),
            (-18, low, "BBB", "S&P"),
            (-48, high, "A", "S&P"),
            (-48, high, "A", "Fitch"),
            (-48, high, "BBB", "Moody's"),
        ],
        columns=["months", "entity", "rating", "agency"],
    )
    ratings["date"] = add_months(world.dates[0], ratings["months"].to_numpy() + 12)
    book = bonds.iloc[[0, 3]][["bond_id"]].assign(
        position_id=["STEP-1", "STEP-2"], product="bond", notional=3e6
    )
    put = {"position_id": "DGP-1", "product": "downgrade_put", "notional": 1e6, "entity": low}
    put |= {"maturity": add_months(world.as_of, 36).item(), "trigger_rating": "BB+"}
    return {
        "transitions": _matrix(),
        "ratings": ratings,
        "bonds": bonds,
        "positions": pd.concat([book, pd.DataFrame([put])]).assign(side="buy", book="Ratings"),
    }


def _bonds(world: World, firms: Ints) -> pd.DataFrame:
    """Unquoted, so that their values are the models'."""
    rows = pd.DataFrame(
        [
            (0, "BB+", 100, "once", True, "one", "S&P"),
            (0, "BB+", 25, "notch", True, "one", "S&P"),
            (0, "BB+", 50, "once", False, "one", "S&P"),
            (0, "BB+", 25, "notch", False, "one", "S&P"),
            (1, "BBB+", 50, "once", True, "either", None),
            (1, "BBB+", 50, "once", True, "both", None),
        ],
        columns=["firm", *_TERMS],
    )
    entity = world.firms["entity"].to_numpy()[firms[rows["firm"]]]
    return rows.assign(
        bond_id=[f"{name}-STEP{number}" for number, name in enumerate(entity, 1)],
        entity=entity,
        coupon_pct=4.75,
        maturity=add_months(world.as_of, 80).item(),
        issue_date=add_months(world.as_of, -40).item(),
        frequency=2,
        day_count="30/360",
        settlement_days=1,
    )


def _matrix() -> pd.DataFrame:
    """As an agency prints one: rounded, with withdrawn ratings and no row for default."""
    kept = true_generator().transitions(np.ones(1))[0, :-1] * (1 - _WITHDRAWN[:, None])
    index = pd.MultiIndex.from_product(
        [_RATINGS, (*_RATINGS, "D", "NR")], names=["from_rating", "to_rating"]
    )
    percent = (100 * np.column_stack([kept, _WITHDRAWN])).round(2).ravel()
    return pd.DataFrame({"probability_pct": percent}, index).reset_index().assign(matrix="sample")
