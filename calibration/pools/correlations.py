"""Rows of `default_correlations`."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.outputs.pools import SOURCES
from ...models.arrays import Floats
from ...models.products.pool import default_correlations
from ..inputs import Inputs
from .fitted import CopulaPools, NamedPools

PAIR_KEY = ["entity_a", "entity_b", "horizon_years"]
_KINDS = ["pool", "pair", "held", "index"]


def horizons(inputs: Inputs) -> Floats:
    """Ascending years."""
    return np.unique(np.array(inputs.settings.pools.horizons_years, dtype=float))


def pair_rows(entities: "pd.Series[str]", years: Floats, joint: Floats) -> pd.DataFrame:
    """Each pair once, from joint defaults shaped (years, names, names).

    A name whose fate is certain has no correlation with any other, and no rows.
    """
    order = np.argsort(entities.to_numpy(dtype=str))
    a, b = (order[side] for side in np.triu_indices(len(order), 1))
    names, own = entities.to_numpy(dtype=object), np.diagonal(joint, axis1=1, axis2=2)
    rows = pd.DataFrame(
        {
            "entity_a": np.tile(names[a], len(years)),
            "entity_b": np.tile(names[b], len(years)),
            "horizon_years": np.repeat(years, len(a)),
            "joint_default": joint[:, a, b].ravel(),
            "correlation": default_correlations(joint)[:, a, b].round(14).ravel(),
            "default_a": own[:, a].ravel(),
            "default_b": own[:, b].ravel(),
        }
    )
    return rows.dropna(subset="correlation")


def pool_pairs(
    inputs: Inputs, subjects: pd.DataFrame, model: NamedPools
) -> tuple[pd.DataFrame, list[Finding]]:
    """A pair that is in several pools takes the best source's dependence, then the largest's."""
    years, most = horizons(inputs), inputs.settings.pools.most_correlated_names
    listed = list(zip(subjects["pool"], subjects["kind"], model.pools, strict=True))
    listed.sort(key=lambda x: (SOURCES.index(x[2].source), _KINDS.index(x[1]), -len(x[2].pool)))
    parts, findings = [], []
    for name, _, fitted in listed:
        names = fitted.members.names.assign(loss=fitted.pool.default_probabilities(years)[-1])
        names = names[~names["proxied"]].sort_values(["weight", "loss"], ascending=False)
        if len(names) > most and isinstance(model, CopulaPools):
            message = (
                f"{name}: default correlations are published for {most} of its {len(names):,} "
                "names, the largest and then the riskiest. pools.most_correlated_names sets that."
            )
            findings.append(Finding("info", "pairs_capped", name, message))
        chosen = names.index.to_numpy()[:most]
        joint = [fitted.at(year).joint_defaults(np.array([year]), chosen)[0] for year in years]
        rows = pair_rows(names["entity"].head(most), years, np.array(joint))
        parts.append(rows.assign(pool=name, source=fitted.source, mapped_from=fitted.mapped_from))
    return pd.concat(parts).drop_duplicates(PAIR_KEY), findings
