"""The day's CDS quotes, arranged for calibration."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.findings import Finding, Severity, place
from ...data.inputs import SENIORITIES
from ...models.arrays import Dates, Floats
from ...models.market.cds_dates import RollRule, standard_maturity
from ...models.market.conventions import STANDARD_RECOVERY
from ...models.market.dates import Tenor, as_dates, years_between
from ...models.products.cds import cds_legs
from ..credit_events import alive
from ..index_quotes import single_name_quotes
from ..inputs import Inputs
from ..results import CURVE_KEY


def quoted_names(inputs: Inputs) -> pd.DataFrame:
    """One row for each quoted curve of a living name: `subject`, `CURVE_KEY` and `recovery`."""
    quotes = alive(inputs, single_name_quotes(inputs))
    names = quotes.groupby(CURVE_KEY)["recovery_pct"].median().reset_index()
    return names[CURVE_KEY].assign(
        subject=curve_subjects(names),
        recovery=(names["recovery_pct"] / 100).fillna(standard_recovery(inputs, names)),
    )


def standard_recovery(inputs: Inputs, names: pd.DataFrame) -> "pd.Series[float]":
    """For each row's `seniority`: the settings' recovery, or ISDA's lower one for junior debt."""
    senior, standard = (
        inputs.settings.cds.recovery_pct / 100,
        names["seniority"].map(STANDARD_RECOVERY).astype(float),
    )
    return standard.clip(upper=senior).where(standard < STANDARD_RECOVERY[SENIORITIES[0]], senior)


def curve_subjects(names: pd.DataFrame, taken: Iterable[str] = ()) -> "pd.Series[str]":
    """The firm's name for its main curve, unless `taken`. Others add currency and seniority."""
    rank = names["seniority"].map(SENIORITIES.index).astype(int) * 2 + (names["currency"] != "USD")
    others = names.loc[rank.sort_values(kind="stable").index].duplicated("entity").sort_index()
    full = names["entity"] + " " + names["currency"] + " " + names["seniority"]
    return names["entity"].mask(others | names["entity"].isin(taken), full)


def dated_quotes(inputs: Inputs, names: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """These names' usable quotes, each with `name` (its row in `names`), `label` and `maturity`."""
    columns = names[[*CURVE_KEY, "subject", "recovery"]].assign(name=np.arange(len(names)))
    quotes = single_name_quotes(inputs).merge(columns, on=CURVE_KEY)
    tenors = {label: Tenor.parse(label) for label in quotes["tenor"].dropna().unique()}
    standard = {label: t.months for label, t in tenors.items() if t.months % 3 == t.days == 0}
    months = quotes["tenor"].map(standard).astype(float)
    # A quote from before a roll is for the contract that was on the run on its own day.
    rolled = standard_maturity(
        as_dates(quotes["date"].to_numpy()),
        months.fillna(0).to_numpy().astype(np.intp),
        RollRule(inputs.settings.cds.roll_rule),
    )
    by_tenor = pd.Series(rolled, dtype=quotes["maturity"].dtype).where(months.notna())
    quotes["maturity"] = quotes["maturity"].fillna(by_tenor)
    by_date = quotes["tenor"].isna()
    quotes["label"] = quotes["tenor"].mask(by_date, quotes.loc[by_date, "maturity"].astype(str))
    quotes = quotes.sort_values(["name", "maturity", "arrival"], ignore_index=True)

    faults = {
        "is not a standard tenor. Give its maturity": quotes["maturity"].isna(),
        "has matured": quotes["maturity"] <= pd.Timestamp(inputs.as_of),
        "repeats another quote's maturity": quotes.duplicated(["name", "maturity"], keep="last"),
    }
    findings, unusable = [], pd.Series(False, index=quotes.index)
    for problem, fault in faults.items():
        text = f"the {{label}} quote is left out: it {problem}."
        findings += quote_findings(quotes[fault & ~unusable], "error", "unusable_quote", text)
        unusable |= fault
    return quotes[~unusable].reset_index(drop=True), findings


def quote_findings(
    quotes: pd.DataFrame, severity: Severity, code: str, problem: str, subject: str = "subject"
) -> list[Finding]:
    """One finding for each quote. `problem` may name the quote's columns in braces."""
    if quotes.empty:
        return []
    return [
        Finding(
            severity,
            code,
            row[subject],
            f"{row[subject]} ({place(row['file'], row['line'])}): {problem.format_map(row)}",
            row["file"],
            row["line"],
        )
        for row in quotes.to_dict("records")
    ]


@dataclass(frozen=True)
class ParQuotes:
    """The market's par spreads, for other models to fit. Decimals, shaped (maturities, names).

    A quote in any form stands here as the par spread of the `isda` curve that reprices it. It
    is NaN where the name has no such quote, or `isda` could not fit it.
    """

    maturities: Dates
    years: Floats
    spreads: Floats
    names: pd.DataFrame
    labels: pd.DataFrame
    """`row`, `name`, `label` and `date` of each quote that is there."""

    def fits(self, model_spreads: Floats) -> pd.DataFrame:
        """Rows of `fits` for a model's par spreads of the same shape, skipping its NaNs."""
        row, name = self.labels["row"].to_numpy(), self.labels["name"].to_numpy()
        market, model = 1e4 * self.spreads[row, name], 1e4 * model_spreads[row, name]
        return pd.DataFrame(
            {
                "subject": self.names["subject"].to_numpy()[name],
                "instrument": "cds " + self.labels["label"].to_numpy(dtype=object),
                "market_bp": market,
                "model_bp": model,
                "error_bp": model - market,
                "maturity": self.maturities[row],
                "quote_date": self.labels["date"].to_numpy(),
            }
        ).dropna(subset="model_bp")


def par_quotes(inputs: Inputs, names: pd.DataFrame) -> ParQuotes:
    """The par spreads of `names`, which have `subject` and `CURVE_KEY`. Run `after` isda."""
    quotes, _ = dated_quotes(inputs, names.assign(recovery=np.nan))
    maturities, rows = np.unique(as_dates(quotes["maturity"].to_numpy()), return_inverse=True)
    spreads = np.full((len(maturities), len(names)), np.nan)
    quotes["row"] = rows
    for fit in inputs.calibrations("isda"):
        columns = fit.subjects[[*CURVE_KEY, "last_quote"]].reset_index(names="column")
        found = quotes.merge(columns, on=CURVE_KEY).query("maturity <= last_quote")
        if len(found):
            legs = cds_legs(fit.model, inputs.as_of, maturities)
            par = legs.par_spread(fit.subjects["recovery"].to_numpy())
            spreads[found["row"], found["name"]] = par[found["row"], found["column"]]
    labels = quotes.loc[~np.isnan(spreads[rows, quotes["name"]]), ["row", "name", "label", "date"]]
    return ParQuotes(maturities, years_between(inputs.as_of, maturities), spreads, names, labels)
