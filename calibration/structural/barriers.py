"""The barrier models: assets from `merton`, and a barrier that reprices the five-year CDS."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...models.arrays import Floats, Ints
from ...models.market.short_rates import ShortRateError
from ...models.structural import BlackCox, KimRamaswamySundaresan, Kou
from ...models.structural.two_factor import TwoFactorModel
from ..inputs import Inputs, extract
from ..intensity.short_rates import fit_short_rate
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, LeftOut, Results
from .barrier_terms import BARRIER_MODELS, Terms
from .cds_quotes import against_quotes, firm_quotes, fit_distance
from .firm_data import listed_firms


def valued_firms(inputs: Inputs) -> pd.DataFrame:
    """The firms to which `merton` gave an asset value, with their rows of `firm_values`."""
    values = inputs.results("firm_values", "merton")
    if values.empty:
        raise LeftOut("no firm has an asset value from merton")
    return listed_firms(inputs).merge(values.drop(columns=["model", "currency"]), on="entity")


def slow_firms(inputs: Inputs) -> pd.DataFrame:
    """Those named in the settings, or else a stated number: held ones, then the riskiest."""
    firms, settings = valued_firms(inputs), inputs.settings.structural
    if settings.slow_firms:
        chosen = firms[firms["entity"].isin(settings.slow_firms)]
        if chosen.empty:
            raise LeftOut(f"structural.slow_firms ({some(settings.slow_firms)}) have no firm value")
        return chosen
    ranked = firms.assign(other=~firms["entity"].isin(_held_names(inputs)))
    return ranked.sort_values(["other", "distance_to_default"]).head(settings.most_slow_firms)


@extract
def _held_names(inputs: Inputs) -> list[str]:
    book, bonds = inputs.table("positions"), inputs.table("bonds")
    issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]), "entity"]
    return sorted({*book["entity"].dropna(), *issuers.dropna()})


def calibrate(name: str, inputs: Inputs, firms: pd.DataFrame) -> Calibration:
    """A firm with no CDS has its default point as its barrier."""
    spec, currency = BARRIER_MODELS[name], firms["currency"].iloc[0]
    try:
        short_rate, vol_source = _short_rate(name, inputs, currency)
    except ShortRateError as error:
        problem = f"{name} has no {spec.short_rate} short rate in {currency}. {error}."
        return Calibration(None, firms.iloc[:0], failures=errors(firms, "no_short_rate", problem))
    assumed = {key: getattr(inputs.settings.structural, key) for key in spec.assumed}
    table = firms[["asset_value", "asset_vol_pct"]].assign(**assumed)
    terms, value = (
        Terms(inputs.discount(currency), short_rate, table),
        table["asset_value"].to_numpy(),
    )

    def build(distance: Floats, which: Ints) -> Any:
        rows = table.iloc[which].assign(barrier=value[which] * np.exp(-distance))
        return spec.build(replace(terms, table=rows))

    def rough(distance: Floats, which: Ints) -> Any:
        model = build(distance, which)
        return replace(model, refinement=1) if isinstance(model, TwoFactorModel) else model

    quotes, vol = firm_quotes(inputs, firms), table["asset_vol_pct"].to_numpy() / 100
    quoted = np.asarray(np.isfinite(quotes.spreads).any(axis=0))
    distance = fit_distance(inputs, quotes, vol, build, None if spec.daily else rough)
    barrier = np.where(quoted, value * np.exp(-distance), firms["default_point"])
    findings = [] if spec.daily else _left_out(name, inputs, firms)
    if spec.covers_interest:
        covering, doubts = _interest_barriers(name, inputs, firms)
        barrier, findings = np.where(np.isnan(covering), barrier, covering), findings + doubts
        quoted &= np.isnan(covering)
    good = barrier < value
    no_fit = f"no barrier of {name} reprices its CDS nearest to 5Y. Use its isda curve."
    below = f"its assets are below its default point, and {name} has no CDS to fit a barrier to."
    failures = errors(firms[~good & quoted], "no_convergence", no_fit)
    failures += errors(firms[~good & ~quoted], "insolvent", below)
    kept = firms[good].reset_index(drop=True)
    if kept.empty:
        return Calibration(None, kept, failures=failures)

    terms = replace(terms, table=table[good].assign(barrier=barrier[good]))
    model, source = spec.build(terms), np.where(quoted[good], "fitted", "assumed")
    given = inputs.results("parameters", "merton").query("name in ('asset_value', 'asset_vol_pct')")
    values: dict[str, tuple[Any, Any]] = {
        "barrier": (barrier[good], source),
        "barrier_over_default_point": (barrier[good] / kept["default_point"].to_numpy(), source),
        "recovery_pct": (100 * kept["recovery"].to_numpy(), "assumed"),
        **{key: (setting, "assumed") for key, setting in assumed.items()},
        **{key: (derived, source) for key, derived in _derived(model, terms).items()},
    }
    if short_rate is not None:
        values["rate_vol_pct"] = (100 * short_rate.vol, vol_source)
    given = given[given["subject"].isin(kept["subject"])].drop(columns="model")
    tables = {
        "parameters": pd.concat([given, parameter_rows(kept["subject"], values)]),
        "fits": against_quotes(inputs, model, quotes if good.all() else firm_quotes(inputs, kept)),
    }
    subjects = kept[["subject", *CURVE_KEY, "recovery"]]
    return Calibration(model, subjects, Results(tables, findings), failures)


def rebuild(name: str, inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> Any:
    """From the published parameters, and the day's short-rate model."""
    currency = subjects["currency"].iloc[0]
    short_rate, _ = _short_rate(name, inputs, currency)
    terms = Terms(inputs.discount(currency), short_rate, published(parameters, subjects))
    return BARRIER_MODELS[name].build(terms)


def errors(firms: pd.DataFrame, code: str, problem: str) -> list[Finding]:
    """The same error for each of these firms."""
    return [Finding("error", code, name, f"{name}: {problem}") for name in firms["subject"]]


def _interest_barriers(
    name: str, inputs: Inputs, firms: pd.DataFrame
) -> tuple[Floats, list[Finding]]:
    """The assets whose payout just covers the interest, or NaN where that cannot be the barrier."""
    sheets = inputs.table("balance_sheets").set_index("entity").reindex(firms["entity"])
    interest = sheets["interest_expense"].where(sheets["interest_expense"] > 0).to_numpy(float)
    barrier = interest / (inputs.settings.structural.payout_pct / 100)
    passed = barrier >= firms["asset_value"].to_numpy()
    problem = (
        f"its interest_expense is above the assumed payout of its assets, so under {name} it would "
        "already be in default. Its barrier is set as if it reported none. Check "
        "structural.payout_pct."
    )
    findings = [
        Finding("warning", "interest_not_covered", each, f"{each}: {problem}")
        for each in firms["subject"][passed]
    ]
    cover = np.log(firms["asset_value"].to_numpy() / barrier) / (firms["asset_vol_pct"] / 100)
    problem = (
        f"the assumed payout of its assets barely covers its interest_expense, so {name} puts it "
        "within a year's deviation of default. Check structural.payout_pct."
    )
    findings += [
        Finding("warning", "interest_barely_covered", each, f"{each}: {problem}")
        for each in firms["subject"][~passed & (cover < 1)]
    ]
    return np.where(passed, np.nan, barrier), findings


def _short_rate(name: str, inputs: Inputs, currency: str) -> tuple[Any, str]:
    kind = BARRIER_MODELS[name].short_rate
    return fit_short_rate(inputs, currency, kind) if kind else (None, "")


def _derived(model: Any, terms: Terms) -> dict[str, Floats]:
    """What else a model says of each firm."""
    if isinstance(model, Kou):
        intensity, jump = model.default_intensity(), model.mean_jump
        return {"default_intensity_pct": 100 * intensity, "mean_jump_pct": 100 * jump}
    if isinstance(model, KimRamaswamySundaresan):
        return {"coupon": model.coupon}
    if not isinstance(model, BlackCox):
        return {}
    maturity, share = terms.shared("debt_maturity_years"), terms.shared("senior_pct")
    factor = model.discount.factor(np.array(maturity))
    face = model.barrier * np.exp(model.barrier_drift * maturity) / factor
    face /= terms.shared("covenant_pct")
    cost = terms.shared("bankruptcy_cost_pct")
    debt = model.debt_classes(share * face, (1 - share) * face, maturity, cost)
    prices = {"senior": debt.senior / share, "junior": debt.junior / (1 - share)}
    with np.errstate(divide="ignore", invalid="ignore"):
        spreads = {
            k: -1e4 * np.log(price / face / factor) / maturity for k, price in prices.items()
        }
    return {"debt_face": face, **{f"{k}_spread_bp": spread for k, spread in spreads.items()}}


def _left_out(name: str, inputs: Inputs, batch: pd.DataFrame) -> list[Finding]:
    """Said by the batch that holds the first of the chosen firms, and so only once."""
    chosen, settings = slow_firms(inputs)["entity"], inputs.settings.structural
    if chosen.iloc[0] not in set(batch["entity"]):
        return []
    findings = []
    if unknown := sorted(set(settings.slow_firms) - set(chosen)):
        message = (
            f"structural.slow_firms names {some(unknown)}, with no firm value to fit {name} to."
        )
        findings.append(Finding("warning", "unknown_firm", name, message))
    if others := len(inputs.results("firm_values", "merton")) - len(chosen):
        message = (
            f"{name} is slow, so it fits {some(chosen)} and leaves out {count(others, 'firm')}. "
            "Set structural.slow_firms or structural.most_slow_firms for others."
        )
        findings.append(Finding("info", "slow_model", name, message))
    return findings
