"""The pool models that start from the copula's pools: after scaling, and with their findings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandas as pd

from ...data.findings import Finding
from ...models.market.short_rates import ShortRateError
from ...models.pools.contagion import MOST_NAMES, Contagion
from ...models.pools.diversity import BinomialExpansion, diversity_score
from ...models.products.pool import PoolModel
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..results import Calibration, LeftOut
from ..steps import Model
from .fitted import FittedPool, FittedPools, NamedPools
from .quotes import pool_quotes
from .tables import Outcome, publish

_CONTAGION_YEARS = 11.0


@dataclass(frozen=True)
class Choice:
    """A pool's parameters with their sources, and how they came about."""

    values: dict[str, tuple[float, str]]
    fitted_to: tuple[int, ...] = ()
    """Rows of the pool's quotes."""
    findings: tuple[Finding, ...] = ()
    standard_errors: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Recipe:
    """How one model chooses its parameters for a pool, and is built from them."""

    holder: type[FittedPools]
    choose: Callable[[Inputs, str, str, FittedPool, pd.DataFrame], Choice]
    """From the pool's name and currency, the copula's fit, and the pool's quotes."""
    build: Callable[[Inputs, FittedPool, dict[str, float]], PoolModel]
    takes: Callable[[str, FittedPool], bool] = lambda kind, copula: True
    why_none: str = "no pool has its members' curves"

    def model(self, name: str, summary: str, fits_tranches: bool = True) -> Model:
        """Its entry in the registry."""
        steps = self.subjects, self.calibrate, self.rebuild
        needs, after = (("cds_quotes",), ("pools", "positions")), ("gaussian_copula",)
        return Model(
            name,
            summary,
            needs,
            *steps,
            after=after,
            in_chunks=False,
            fitted_to="tranches" if fits_tranches else "nothing",
        )

    def subjects(self, inputs: Inputs) -> pd.DataFrame:
        """The copula's subjects that this model takes."""
        found = [
            fit.subjects[list(map(self.takes, fit.subjects["kind"], fit.model.pools))]
            for fit in inputs.calibrations("gaussian_copula")
        ]
        found = [rows[rows["kind"] != "index"] for rows in found]
        if not sum(map(len, found)):
            raise LeftOut(self.why_none)
        return pd.concat(found, ignore_index=True)

    def calibrate(self, inputs: Inputs, subjects: pd.DataFrame) -> Calibration:
        """A pool that the model refuses fails alone."""
        copulas, outcomes, failures = copula_pools(inputs), {}, []
        for name, currency in subjects[["pool", "currency"]].to_numpy():
            quotes, _ = pool_quotes(inputs, name)
            try:
                choice = self.choose(inputs, name, currency, copulas[name], quotes)
                rows = parameter_rows([name], choice.values)
                rows["standard_error"] = rows["name"].map(choice.standard_errors).astype(float)
                fitted = self._fitted(inputs, copulas[name], rows)
            except (ValueError, ShortRateError) as error:
                failures.append(Finding("error", "pool_not_fitted", name, f"{name}: {error}."))
                continue
            quotes["fitted"] = quotes.index.isin(choice.fitted_to)
            outcomes[name] = Outcome(fitted, quotes, {"parameters": rows}, choice.findings)
        kept = subjects[subjects["pool"].isin(outcomes)].reset_index(drop=True)
        return publish(inputs, self.holder, kept, list(outcomes.values()), failures=failures)

    def rebuild(
        self, inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame
    ) -> FittedPools:
        """From the copula's pools and the published parameters."""
        copulas = copula_pools(inputs)
        return self.holder(
            tuple(
                self._fitted(inputs, copulas[name], parameters[parameters["subject"] == name])
                for name in subjects["pool"]
            )
        )

    def _fitted(self, inputs: Inputs, copula: FittedPool, rows: pd.DataFrame) -> FittedPool:
        model = self.build(inputs, copula, dict(zip(rows["name"], rows["value"], strict=True)))
        source = next(s for s in ("fitted", "estimated", "assumed") if s in set(rows["source"]))
        # An estimate from history has a standard error, and one from an index has none.
        is_mapped = source == "estimated" and rows["standard_error"].isna().all()
        index = copula.mapped_from if is_mapped else None
        return replace(FittedPool.single(copula.members, model, source), mapped_from=index)


def copula_pools(inputs: Inputs) -> dict[str, FittedPool]:
    """Each pool as the standard model has it, by name."""
    return {
        name: fitted
        for fit in inputs.calibrations("gaussian_copula")
        for name, fitted in zip(fit.subjects["pool"], fit.model.pools, strict=True)
    }


def _score(inputs: Inputs, _: str, __: str, copula: FittedPool, ___: pd.DataFrame) -> Choice:
    years = inputs.settings.pools.benchmark_years
    score = max(round(diversity_score(copula.at(years), years)), 1)
    return Choice({"diversity_score": (score, copula.source)})


CONTAGION = Recipe(
    NamedPools,
    lambda inputs, *_: Choice({"contagion_pct": (inputs.settings.pools.contagion_pct, "assumed")}),
    lambda _, copula, x: Contagion.fit(copula.pool, x["contagion_pct"] / 100, _CONTAGION_YEARS),
    lambda kind, copula: kind != "held" and len(copula.pool) <= MOST_NAMES,
    f"it takes baskets of up to {MOST_NAMES} names, and there is none",
)
DIVERSITY = Recipe(
    FittedPools,
    _score,
    lambda _, copula, x: BinomialExpansion(copula.pool, int(x["diversity_score"])),
    lambda kind, _: kind == "pool",
)
