"""The names that the models of CDS quotes fit, and what became of each."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Bools
from ..inputs import Inputs
from ..isda.quotes import ParQuotes
from ..results import CURVE_KEY, LeftOut


def fitted_names(inputs: Inputs) -> pd.DataFrame:
    """Those with an `isda` curve."""
    fits = [fit.subjects for fit in inputs.calibrations("isda")]
    if not fits:
        raise LeftOut("no name has an isda curve")
    return pd.concat(fits, ignore_index=True)[["subject", *CURVE_KEY, "recovery", "valid_to"]]


def outcome(
    model: str, quotes: ParQuotes, used: Bools, why: str
) -> tuple[pd.DataFrame, list[Finding], list[Finding]]:
    """The subjects that have a curve, findings on curves that stop early, and the failures.

    `used` marks the quotes that the model took, and `why` says why it may leave one.
    """
    fitted: Bools = np.asarray(used.any(axis=0))
    last = quotes.maturities[len(used) - 1 - np.argmax(used[::-1], axis=0)]
    labels = quotes.labels
    left = labels[~used[labels["row"], labels["name"]]].drop_duplicates("name")
    cut = np.isin(np.arange(len(fitted)), left["name"])
    names = quotes.names.reset_index(drop=True).assign(last_quote=last)
    names["valid_to"] = names["last_quote"].where(cut, names["valid_to"])
    short, failures = [], []
    for name, row, label in left[["name", "row", "label"]].to_numpy():
        subject = names["subject"].iloc[name]
        message = (
            f"{subject}: {model} cannot fit the {label} quote "
            f"({1e4 * quotes.spreads[row, name]:,.0f} bp): {why}."
        )
        if fitted[name]:
            short.append(
                Finding("warning", "curve_cut", subject, f"{message} Its curve stops before.")
            )
        else:
            failures.append(
                Finding("error", "fit_failed", subject, f"{message} Use its isda curve.")
            )
    return names[fitted], short, failures
