"""The credit-risk page's section on counterparty risk."""

import pandas as pd

from ..data.findings import count
from .amounts import gain
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_SOURCES = {"agency": "", "vendor": " (vendor, from CDS)", "spread": " (from its spread)"}
_MOST_CHARTS = 100


def counterparty_risk(run: Published) -> Section | None:
    """What each netting set's default risk costs, and what netting and triggers save."""
    rows = run.table("counterparty_risk")
    if rows.empty:
        return None
    rows["rated"] = rows["rating"] + rows["rating_source"].map(_SOURCES).astype("str")
    sets = rows[rows["is_primary"].astype(bool)].sort_values("adjustment")
    done = sets.dropna(subset="adjustment")
    own = sets["own_rating"].dropna()
    lead = (
        f"The desk is rated {own.iloc[0]}."
        if len(own)
        else "The desk is taken as riskless, since counterparty.own_rating is not set."
    ) + " A negative adjustment is a cost. The book's value omits it. It assumes no collateral."
    if len(done) < len(sets):
        lead += f" {count(len(sets) - len(done), 'netting set')} got none: see the findings."
    figures = [
        Figure(
            f"Adjustment, {currency!s}",
            gain(group["adjustment"].sum()),
            f"{count(len(group), 'netting set')}, settlement: {group['settlement'].iloc[0]}",
        )
        for currency, group in done.groupby("currency")
    ]
    columns: Columns = {
        "netting_set": "Netting set",
        "counterparty": "Counterparty",
        "rated": "Rating",
        "trigger_rating": "Trigger",
        "currency": "Currency",
        "riskless_pv": ("Riskless", ",.0f"),
        "risky_pv": ("Risky", ",.0f"),
        "counterparty_part": ("Their default", "+,.0f"),
        "own_part": ("Ours", "+,.0f"),
        "spread_bp": ("Cost, bp a year", ".2f"),
        "netting_benefit": ("Netting saves", ",.0f"),
        "trigger_benefit": ("Trigger saves", ",.0f"),
    }
    blocks: list[Chart | Listing] = [
        Listing("Netting sets", sets, columns, run.sql("counterparty_risk"))
    ]
    if len(profiled := done[done["peak_exposure"].notna()]):
        blocks.append(_exposures(run, profiled.head(_MOST_CHARTS)))
    if len(tied := rows[rows["wrong_way_cost"].abs() > 0]):
        blocks.append(_wrong_way(tied))
    return Section("Counterparty risk", lead, blocks, figures)


def _exposures(run: Published, sets: pd.DataFrame) -> Chart:
    key, menu = ["netting_set", "counterparty", "currency"], {}
    for labels, rows in sets[key].merge(run.table("exposures")).groupby(key, sort=False):
        own = rows.sort_values("years")
        traces = [
            Trace("Owed to the desk", own["years"], own["expected_exposure"], "lines"),
            Trace("Owed by the desk", own["years"], -own["expected_liability"], "lines"),
        ]
        if (own["unnetted_exposure"] > own["expected_exposure"]).any():
            traces.append(
                Trace("Without netting", own["years"], own["unnetted_exposure"], "dashed")
            )
        menu[", ".join(map(str, labels))] = traces
    note = "Risk-neutral means, not discounted, if neither party defaults and no trigger is hit."
    return Chart("Expected exposure", "Years", "Amount", menu, wide=True, note=note)


def _wrong_way(rows: pd.DataFrame) -> Listing:
    rows = rows.assign(independent=rows["adjustment"] + rows["wrong_way_cost"])
    columns: Columns = {
        "netting_set": "Netting set",
        "model": "Model",
        "settlement": "Settlement",
        "currency": "Currency",
        "independent": ("Adjustment if independent", "+,.0f"),
        "adjustment": ("With dependence", "+,.0f"),
        "wrong_way_cost": ("Cost of dependence", "!+,.0f"),
    }
    note = (
        "The dependence between firms is assumed in the settings, and not fitted. Under "
        "chen_filipovic a party's default ends the contract with no payment either way."
    )
    ordered = rows.sort_values("wrong_way_cost", ascending=False)
    return Listing("Wrong-way risk", ordered, columns, note=note)


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"credit-risk": (counterparty_risk,)}
