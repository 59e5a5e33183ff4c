"""Value at risk, what makes it, what its history lacks, and its backtests."""

import pandas as pd

from ...data.findings import count
from ..amounts import gain, in_turn
from ..layout import Chart, Columns, Figure, Listing, Section, Tone, Trace
from ..published import Published
from .wording import ALL, AMOUNT, MOST_BOOKS, menu_label, messages, tone


def var_figures(run: Published) -> list[Figure]:
    """For each currency: the whole book's value at risk, at the leading confidence."""
    figures = []
    for row in _market_risk(run).query(f"book == {ALL!r}").to_dict("records"):
        gaps = [(row["left_out"], "left out"), (row["proxied"], "on proxies")]
        notes = [f"{count(number, 'position')} {what}" for number, what in gaps if number]
        if pd.notna(row["missing_factors"]):
            notes.append(f"lacks a history of {row['missing_factors']}".replace("_", " "))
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
    risk, notes = _market_risk(run), messages(run, "history_too_short", subject="value_at_risk")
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
    scope = (
        "Rates, spreads, the bases of bonds and indices, correlations and volatilities move. "
        "Recoveries stay, and no name defaults."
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
        _by_book(run, risk, level),
        *_contributions(run),
        _backtests(run, risk),
    ]
    found = run.table("findings").query("subject == 'value_at_risk' and severity == 'warning'")
    if len(found):
        sql = run.sql("var_factors", "AND proxied_days + missing_days > 0")
        blocks.append(Listing("What the history lacks", found, {"message": "Finding"}, sql))
    return Section("Value at risk", " ".join([*leads, notes]).strip(), blocks, figures)


def _by_book(run: Published, risk: pd.DataFrame, level: float) -> Listing:
    rows = run.table("portfolio_risk").query("confidence_pct == @level")
    wide = rows.pivot(index=["book", "currency"], columns="measure", values="value")
    others = {
        "var_10d": "10 days",
        "stressed_var": "Stressed",
        "stressed_var_10d": "Stressed, 10 days",
    }
    others = {name: label for name, label in others.items() if name in wide}
    columns: Columns = {
        "book": "Book",
        "currency": "Currency",
        "var": (f"VaR {level:g}%", ",.0f"),
        "es": ("Shortfall", ",.0f"),
        **{name: (label, ",.0f") for name, label in others.items()},
        "pnl": ("Worst day", AMOUNT),
        "left_out": ("Left out", ",d"),
        "proxied_factors": "Proxied",
        "missing_factors": "Missing",
    }
    rows = risk.merge(wide[list(others)].reset_index())
    for name in ("proxied_factors", "missing_factors"):
        rows[name] = rows[name].str.replace("_", " ")
    return Listing("By book", rows, columns, run.sql("portfolio_risk", "AND horizon_days < 365"))


def _contributions(run: Published) -> list[Listing]:
    """Of all books together, and across currencies where there is a reporting one."""
    rows = run.table("var_contributions").query("book == @ALL")
    if reporting := run.snapshot.settings.run.reporting_currency:
        rows = rows.assign(currency=reporting, var=rows["var_reporting"], es=rows["es_reporting"])
    rows = rows.groupby(["split", "currency", "subject"], as_index=False)[["var", "es"]].sum()
    listings = []
    for split in ("factor", "name", "position"):
        own = in_turn(rows[rows["split"] == split].sort_values("es", key=abs, ascending=False))
        if split == "factor":
            own = own.assign(subject=own["subject"].str.replace("_", " "))
        columns: Columns = {
            "subject": split.capitalize(),
            "currency": "Currency",
            "var": ("Part of VaR", ",.0f"),
            "es": ("Part of shortfall", ",.0f"),
        }
        sql = run.sql("var_contributions", f"AND book = 'ALL' AND split = '{split}'")
        listings.append(Listing(f"By {split}", own, columns, sql, most=8, wide=split == "position"))
    return listings


def _backtests(run: Published, risk: pd.DataFrame) -> Listing:
    key = ["book", "currency", "confidence_pct"]
    columns: Columns = {
        "book": "Book",
        "currency": "Currency",
        "days": ("Days tested", ",d"),
        "exceptions": ("Exceptions", ",d"),
        "expected": ("Expected", ".1f"),
        "kupiec_p_value": ("Kupiec p", ".2f"),
        "zone": "Zone",
        "days_published": ("Published days", ",d"),
        "exceptions_published": ("Their exceptions", ",d"),
        "zone_published": "Their zone",
    }
    rows = risk.merge(run.table("published_var_backtest"), "left", key, suffixes=("", "_published"))
    note = (
        "First today's book on each past day, against the value at risk of the days before. Then "
        "each published day's P&L, against the value at risk that was published the day before."
    )
    return Listing("Backtests", rows, columns, run.sql("var_outcomes"), note=note)


def _market_risk(run: Published) -> pd.DataFrame:
    """Each book's `var` and `es` at the leading confidence, ALL and the main currency first."""
    rows = run.table("portfolio_risk").query("horizon_days == 1")
    rows = rows[rows["confidence_pct"].isin(run.table("var_history")["confidence_pct"].head(1))]
    shortfall = rows.loc[rows["measure"] == "es", ["book", "currency", "value"]]
    rows = rows[rows["measure"] == "var"].rename(columns={"value": "var"})
    rows = rows.merge(shortfall.rename(columns={"value": "es"}))
    held = rows["currency"].map(run.table("valuations")["currency"].value_counts())
    rows = rows.assign(is_all=rows["book"] == ALL, held=held)
    return rows.sort_values(["is_all", "held", "var"], ascending=False)
