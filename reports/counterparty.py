"""The credit-risk page's section on counterparty risk."""

import pandas as pd

from ..data.findings import count
from .amounts import amount, gain
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_SOURCES = {"agency": "", "vendor": " (vendor, from CDS)", "spread": " (from its spread)"}
_MOST_CHARTS = 100


def counterparty_risk(run: Published) -> Section | None:
    """Each netting set's CVA and DVA, and what netting, collateral and triggers save."""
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
    ) + (
        " CVA is the value lost because the counterparty may default, and DVA the value gained "
        "because the desk may. The book's value omits both."
    )
    if len(done) < len(sets):
        lead += f" {count(len(sets) - len(done), 'netting set')} got none: see the findings."
    figures = [
        figure
        for currency, group in done.groupby("currency")
        for figure in (
            Figure(
                f"CVA, {currency!s}", amount(group["cva"].sum()), count(len(group), "netting set")
            ),
            Figure(f"DVA, {currency!s}", amount(group["dva"].sum())),
            Figure(f"Adjustment, {currency!s}", gain(group["adjustment"].sum()), "DVA less CVA"),
            Figure(
                f"CVA's CS01, {currency!s}",
                amount(group["cva_cs01"].sum()),
                "The rise in CVA if every counterparty is 1 bp wider",
            ),
        )
    ]
    columns: Columns = {
        "netting_set": "Netting set",
        "counterparty": "Counterparty",
        "rated": "Rating",
        "currency": "Currency",
        "riskless_pv": ("Riskless", ",.0f"),
        "risky_pv": ("Risky", ",.0f"),
        "cva": ("CVA", ",.0f"),
        "dva": ("DVA", ",.0f"),
        "cva_cs01": ("CS01", ",.0f"),
        "spread_bp": ("Cost, bp a year", ".2f"),
        "peak_pfe": (f"Peak PFE {run.snapshot.settings.counterparty.pfe_pct:g}%", ",.0f"),
    }
    blocks: list[Chart | Listing] = [
        Listing("Netting sets", sets, columns, run.sql("counterparty_risk"))
    ]
    if len(done):
        blocks += [_exposures(run, done.head(_MOST_CHARTS)), _terms(done)]
    if len(tied := rows[rows["wrong_way_cost"].abs() > 0]):
        blocks.append(_wrong_way(tied))
    return Section("Counterparty risk", lead, blocks, figures)


def _exposures(run: Published, sets: pd.DataFrame) -> Chart:
    key, menu = ["netting_set", "counterparty", "currency"], {}
    for labels, rows in sets[key].merge(run.table("exposures")).groupby(key, sort=False):
        own = rows.sort_values("years")
        traces = [
            Trace("Potential future exposure", own["years"], own["pfe"], "lines"),
            Trace("Owed to the desk", own["years"], own["expected_exposure"], "lines"),
            Trace("Owed by the desk", own["years"], -own["expected_liability"], "lines"),
        ]
        others = {
            "unnetted_exposure": "Without netting or collateral",
            "simulated_exposure": "Simulated",
        }
        traces += [
            Trace(name, own["years"], own[column], "dashed")
            for column, name in others.items()
            if (own[column] - own["expected_exposure"]).abs().max() > 0.5
        ]
        menu[", ".join(map(str, labels))] = traces
    note = (
        "Risk-neutral, not discounted and net of collateral, if neither party defaults and no "
        "trigger is hit. All but the potential future exposure are means."
    )
    return Chart("Exposure", "Years", "Amount", menu, wide=True, note=note)


def _terms(sets: pd.DataFrame) -> Listing:
    columns: Columns = {
        "netting_set": "Netting set",
        "model": "Model",
        "settlement": "Settlement",
        "trigger_rating": "Trigger",
        "netting_benefit": ("Netting saves", ",.0f"),
        "collateral_benefit": ("Collateral saves", ",.0f"),
        "trigger_benefit": ("Trigger saves", ",.0f"),
        "cva": ("CVA", ",.0f"),
        "simulated_cva": ("CVA by simulation", ",.0f"),
        "cva_standard_error": ("Its error", ",.0f"),
    }
    note = (
        "Savings are in CVA less DVA. The two CVAs agree on swaps with no trigger. On a CDS they "
        "differ: under huge a spread moves only when a rating does, and simulated ones diffuse. "
        "Under chen_filipovic a default ends the contract with no claim."
    )
    return Listing("What the terms save, and the check by simulation", sets, columns, note=note)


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
