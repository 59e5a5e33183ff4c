"""The models' record over the stored history."""

from ...data.findings import count
from ..layout import Chart, Columns, Listing, Section, Trace
from ..published import Published

_COLUMNS: Columns = {
    "model": "Model",
    "days": ("Days", ",d"),
    "fit_error_bp": ("Median miss, bp", ",.2f"),
    "holdouts": ("Left-out quotes", ",d"),
    "holdout_error_bp": ("Their mean miss, bp", ",.2f"),
    "holdout_bias_bp": ("Bias, bp", ",.2f"),
    "parameter_move_pct": ("Parameters' median move, %", ",.1f"),
    "large_move_pct": ("90th percentile, %", ",.1f"),
}


def scorecard(run: Published) -> Section | None:
    """A model that meets every quote need not be the one that knows what lies between them."""
    rows = run.table("model_scorecard").sort_values(["holdout_error_bp", "fit_error_bp"])
    if rows.empty:
        return None
    days, tested = int(rows["days"].max()), rows.dropna(subset="holdout_error_bp")
    lead = f"Over {count(days, 'published day')}."
    if len(tested):
        best = tested.iloc[0]
        lead += (
            f" {best['model']} came closest to the quotes that were left out of its fit: "
            f"{best['holdout_error_bp']:,.1f} bp on average, on {count(best['holdouts'], 'quote')}."
        )
    else:
        lead += (
            " No quote was left out and predicted: that needs a held name with three tenors, or "
            'risk.holdout_from = "all".'
        )
    lead += " Parameters' moves need a second day." * (days == 1)
    blocks: list[Chart | Listing] = []
    if len(tested):
        bars = [Trace("Mean miss", tested["model"], tested["holdout_error_bp"], "bars")]
        blocks.append(Chart("On quotes left out", "Model", "Mean miss, bp", bars, wide=True))
    note = (
        "Compare models only where they miss the same kind of quote: CDS, bonds, spreads by rating "
        "or tranches. Those of shares and bonds predict only the sampled names that they cover."
    )
    blocks.append(Listing("Each model", rows, _COLUMNS, run.sql("model_scorecard"), note=note))
    return Section("Model scorecard", lead, blocks)
