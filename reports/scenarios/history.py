"""Value at risk, and its backtest."""

import pandas as pd

from ...data.findings import count
from ..amounts import gain
from ..layout import Chart, Columns, Figure, Listing, Section, Tone, Trace
from ..published import Published
from .wording import ALL, AMOUNT, MOST_BOOKS, menu_label, messages, tone


def var_figures(run: Published) -> list[Figure]:
    """For each currency: the whole book's value at risk, at the leading confidence."""
    figures = []
    for row in _market_risk(run).query(f"book == {ALL!r}").to_dict("records"):
        gaps = [(row["left_out"], "left out"), (row["proxied"], "on proxies")]
        notes = [f"{count(number, 'position')} {what}" for number, what in gaps if number]
        figures.append(
            Figure(
                f"1-day VaR {row['confidence_pct']:g}%, {row['currency']}",
                f"{row['var']:,.0f}".replace("-", "−"),
                "; ".join([f"From {count(row['observations'], 'past day')}", *notes]),
            )
        )
    return figures


def value_at_risk(run: Published) -> Section | None:
    """The level by book, and how it has held."""
    risk, notes = (
        _market_risk(run),
        messages(
            run,
            "history_too_short",
            "no_history",
            "history_spike",
            "not_revalued",
            subject="value_at_risk",
        ),
    )
    if risk.empty:
        return Section("Value at risk", notes) if notes else None
    level, days = risk["confidence_pct"].iloc[0], run.table("var_history")
    risk = risk.merge(
        run.table("var_backtest"), how="left", on=["book", "currency", "confidence_pct"]
    )
    worst = days.sort_values("pnl").drop_duplicates(["book", "currency"])
    risk = risk.merge(worst[["book", "currency", "date", "pnl"]], on=["book", "currency"])
    figures, leads = var_figures(run), []
    for row in risk[risk["book"] == ALL].to_dict("records"):
        currency = row["currency"]
        leads.append(
            f"On the moves of {row['observations']} past days, the book loses more than {currency} "
            f"{row['var']:,.0f} on one day in {100 / (100 - level):.3g}."
        )
        figures += [
            Figure(
                f"Expected shortfall, {currency}",
                f"{row['es']:,.0f}",
                f"The mean of the worst {100 - level:g}%",
            ),
            Figure(
                f"Worst past day, {currency}",
                gain(row["pnl"]),
                f"{row['date']:%d %b %Y}",
                tone(row["pnl"]),
            ),
        ]
        if pd.notna(row["zone"]):
            tones: dict[str, Tone] = {"green": "good", "yellow": "warn", "red": "bad"}
            note = f"{row['expected']:.1f} expected in {row['days']} days: {row['zone']} zone"
            figures.append(
                Figure(
                    f"Backtest, {currency}",
                    count(row["exceptions"], "exception"),
                    note,
                    tones[row["zone"]],
                )
            )
    menu = {}
    shown = risk.head(5 * MOST_BOOKS)[["book", "currency"]].merge(days)
    for _, part in shown.groupby(["book", "currency"], sort=False):
        over = part[-part["pnl"] > part["value_at_risk"]]
        menu[menu_label(part.iloc[0].to_dict())] = [
            Trace("P&L", part["date"], part["pnl"], "bars"),
            Trace(
                f"VaR {level:g}% of the days before", part["date"], -part["value_at_risk"], "lines"
            ),
            Trace("Exception", over["date"], over["pnl"], "alerts"),
        ]
    columns: Columns = {
        "book": "Book",
        "currency": "Currency",
        "var": (f"VaR {level:g}%", ",.0f"),
        "es": ("Shortfall", ",.0f"),
        "pnl": ("Worst day", AMOUNT),
        "days": ("Days tested", ",d"),
        "exceptions": ("Exceptions", ",d"),
        "expected": ("Expected", ".1f"),
        "kupiec_p_value": ("Kupiec p", ".2f"),
        "zone": "Zone",
        "proxied": ("On proxies", ",d"),
        "left_out": ("Left out", ",d"),
    }
    scope = (
        "CDS spreads and rates move. Correlations, volatilities, recoveries and the bases of bonds "
        "and indices to CDS stay, and no name defaults."
    )
    blocks: list[Chart | Listing] = [
        Chart(
            "Today's book through each past day",
            "Day of the moves",
            "P&L, in the currency",
            menu,
            wide=True,
            note=scope,
        ),
        Listing("By book", risk, columns, run.sql("portfolio_risk", "AND horizon_days = 1")),
    ]
    return Section("Value at risk", " ".join([*leads, notes]).strip(), blocks, figures)


def _market_risk(run: Published) -> pd.DataFrame:
    """Each book's `var` and `es` at the leading confidence, ALL and the largest first."""
    rows = run.table("portfolio_risk").query("horizon_days == 1")
    rows = rows[rows["confidence_pct"].isin(run.table("var_history")["confidence_pct"].head(1))]
    shortfall = rows.loc[rows["measure"] == "es", ["book", "currency", "value"]]
    rows = rows[rows["measure"] == "var"].rename(columns={"value": "var"})
    rows = rows.merge(shortfall.rename(columns={"value": "es"}))
    return rows.assign(is_all=rows["book"] == ALL).sort_values(["is_all", "var"], ascending=False)
