"""How the sections on profit and loss name books, positions and amounts."""

from typing import Any

import pandas as pd

from ..layout import Columns, Tone, Trace
from ..published import Published

ALL, AMOUNT = "ALL", "+,.0f"
MOST_BOOKS = 8
"""As columns of one table. The menus of charts take five times as many."""
DESCRIBED: Columns = {
    "position_id": "Position",
    "product": "Product",
    "side": "Side",
    "on": "On",
    "currency": "Currency",
}


def described(run: Published, rows: pd.DataFrame) -> pd.DataFrame:
    """With each position's product and side, and what it is `on`."""
    book = run.book()[["position_id", "product", "side", "on"]]
    return rows.merge(book, how="left", on="position_id")


def messages(run: Published, *codes: str, subject: str = "") -> str:
    """The first findings of these kinds, as running text."""
    rows = run.arrow("findings", code=codes, **({"subject": subject} if subject else {}))
    return " ".join(rows["message"][:5].to_pylist())


def gain_bars(x: Any, y: Any, labels: Any = None) -> Trace:
    """Coloured by sign."""
    return Trace("P&L", x, y, "gains", labels)


def menu_label(row: dict[Any, Any]) -> str:
    """For a row with a book and a currency."""
    return f"{'Whole book' if row['book'] == ALL else row['book']}, {row['currency']}"


def tone(amount: float) -> Tone:
    """Of a gain or a loss."""
    return "" if abs(amount) < 0.5 else "good" if amount > 0 else "bad"
