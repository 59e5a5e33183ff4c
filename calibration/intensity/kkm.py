"""The KKM tree in the daily run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.intensity.default_tree import DefaultTree, fit_kkm_tree, quarterly_tree
from ...models.intensity.isda import CdsQuotes, QuoteFit
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..isda.quotes import par_quotes
from ..parameter_rows import parameter_rows, published, published_steps, step_values
from ..results import Calibration, Results
from .cds_names import outcome

_HAZARD = "hazard_pct to "
_WHY = "no probability of default in a quarter gives that premium"


def calibrate(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Fitted with KKM's own legs. `fits` shows the standard contract, which differs a little."""
    quotes, recovery = par_quotes(inputs, names), names["recovery"].to_numpy()
    tree, outcomes = fit_kkm_tree(
        inputs.as_of,
        inputs.discount(names["currency"].iloc[0]),
        CdsQuotes(quotes.maturities, quotes.spreads, recovery),
    )
    used = outcomes == QuoteFit.FITTED
    subjects, findings, failures = outcome("kkm", quotes, used, _WHY)
    spreads = cds_legs(tree, inputs.as_of, quotes.maturities).par_spread(recovery)
    hazards = tree.hazards[np.searchsorted(tree.knots, quotes.years)]
    values = step_values(_HAZARD, quotes.maturities, hazards, used)
    values["recovery_pct"] = (np.where(used.any(axis=0), 100 * recovery, np.nan), "assumed")
    tables = {
        "fits": quotes.fits(np.where(used, spreads, np.nan)),
        "parameters": parameter_rows(names["subject"], values),
    }
    model = replace(tree, probabilities=tree.probabilities[:, subjects.index])
    return Calibration(model, subjects, Results(tables, findings), failures)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> DefaultTree:
    """The tree from its published rates of default."""
    discount = inputs.discount(subjects["currency"].iloc[0])
    steps = published_steps(_HAZARD, published(parameters, subjects))
    return quarterly_tree(inputs.as_of, discount, *steps)
