"""`simulated_defaults`: Cox default times under one of the run's models (Lando §2)."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.affine import simulate_defaults
from ...models.building_blocks import SingleNameModel
from ..inputs import Inputs
from ..results import CURVE_KEY, Results


def analyse_default_times(inputs: Inputs) -> Results:
    """A row for each default on each path, if the settings ask for any paths."""
    settings, tables = inputs.settings.intensity, []
    if not settings.simulated_paths:
        return Results()
    name = settings.simulated_model
    fits = inputs.calibrations(name) if name in inputs.models else []
    seeds = np.random.SeedSequence(inputs.settings.run.seed).generate_state(len(fits))
    for fit, seed in zip(fits, seeds, strict=True):
        if isinstance(fit.model, SingleNameModel):
            years, paths = settings.simulated_years, settings.simulated_paths
            times = simulate_defaults(fit.model, years, paths, seed=int(seed)).times
            if "valid_to" in fit.subjects:
                days = (fit.subjects["valid_to"] - pd.Timestamp(inputs.as_of)).dt.days
                times[times > days.to_numpy(float) / 365] = np.inf
            path, column = np.nonzero(np.isfinite(times))
            rows = fit.subjects[CURVE_KEY].iloc[column]
            tables.append(rows.assign(model=name, path=path + 1, years=times[path, column]))
    if tables:
        return Results({"simulated_defaults": pd.concat(tables, ignore_index=True)})
    message = (
        f'No default times are simulated: intensity.simulated_model is "{name}", which gave this '
        "run no single-name curves. Add it to the run's models, or name another."
    )
    return Results(findings=[Finding("warning", "not_simulated", name, message)])
