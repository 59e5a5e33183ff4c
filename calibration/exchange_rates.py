"""Exchange rates into the reporting currency, through inverses and crosses."""

import numpy as np
import pandas as pd

from .inputs import Inputs

Route = list[tuple[str, str, int]]
"""The quoted pairs that lead to the reporting currency: base, quote, and 1, or -1 to invert."""


def _routes(inputs: Inputs, reporting: str | None) -> dict[str, Route]:
    """Each currency takes the fewest pairs, then the freshest, then one that is quoted its way."""
    if reporting is None:
        return {}
    pairs = inputs.table("fx_rates")[["base", "quote", "age_days"]].to_numpy().tolist()
    steps = [(age, -1, base, quote) for base, quote, age in pairs]
    steps = sorted(steps + [(age, 1, base, quote) for age, _, base, quote in steps])
    routes: dict[str, Route] = {reporting: []}
    while True:
        found: dict[str, Route] = {}
        for _, inverted, base, quote in steps:
            start, end = (quote, base) if inverted > 0 else (base, quote)
            if end in routes and start not in routes:
                found.setdefault(start, [(base, quote, -inverted), *routes[end]])
        if not found:
            return routes
        routes |= found


def exchange_rates(inputs: Inputs, reporting: str | None) -> dict[str, float]:
    """What one unit of each currency is worth. With no reporting currency there are none."""
    rates = inputs.table("fx_rates").set_index(["base", "quote"])["rate"]
    return {
        currency: float(np.prod([rates[base, quote] ** power for base, quote, power in route]))
        for currency, route in _routes(inputs, reporting).items()
    }


def past_exchange_rates(inputs: Inputs, days: int) -> pd.DataFrame:
    """The same for each past day, through today's pairs. Each foreign currency has a column."""
    routes = _routes(inputs, inputs.settings.run.reporting_currency)
    routes = {currency: route for currency, route in routes.items() if route}
    if not routes:
        return pd.DataFrame()
    past = inputs.history("fx_rates", days).pivot_table("rate", "date", ["base", "quote"])
    return pd.DataFrame(
        {
            currency: pd.concat(
                [past[base, quote] ** power for base, quote, power in route], axis=1
            ).prod(axis=1, skipna=False)
            for currency, route in routes.items()
        }
    )
