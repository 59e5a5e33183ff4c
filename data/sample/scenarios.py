"""Its part of the synthetic market."""

import pandas as pd

from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = ""


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    return {}
