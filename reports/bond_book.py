"""The bonds page: the bonds that are held, by rating, sector and maturity, and against curves."""

from typing import Any

import numpy as np
import pandas as pd

from ..data.findings import count
from ..models.market.rating_scale import NOTCHES, letter
from .amounts import amount, by_currency
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published, once

_BUCKETS = {
    "Under 1Y": 1,
    "1 to 3Y": 3,
    "3 to 5Y": 5,
    "5 to 7Y": 7,
    "7 to 10Y": 10,
    "Over 10Y": np.inf,
}
_UNRATED, _NO_SECTOR = "Not rated", "No sector"
_LETTERS = [*dict.fromkeys(each if each == "D" else letter(each) for each in NOTCHES), _UNRATED]
_MEANS: Columns = {
    "yield_to_worst_pct": ("Yield, %", ".2f"),
    "oas_bp": ("OAS, bp", ",.0f"),
    "effective_duration": ("Duration", ".2f"),
    "spread_duration": ("Spread duration", ".2f"),
}
_BOND: Columns = {
    "bond_id": "Bond",
    "entity": "Issuer",
    "rating": "Rating",
    "workout_date": "Workout",
}
_MOST_POINTS = 1500


def summary(run: Published) -> Section | None:
    """Market value, yield, OAS and durations, in all and by rating, sector and maturity."""
    if not len(run.arrow("positions", product="bond")) or (held := _held(run)).empty:
        return None
    figures: list[Figure] = []
    blocks: list[Chart | Listing] = []
    for currency, rows in by_currency(held):
        figures += _figures(currency, rows)
        valued, sql = rows.dropna(subset="pv"), run.sql("bond_analytics")
        orders = {"letter": _LETTERS, "sector": [], "bucket": list(_BUCKETS)}
        for (kind, order), title in zip(
            orders.items(), ("rating", "sector", "maturity"), strict=True
        ):
            table = _totals(valued, kind)
            table = (
                table.reindex([e for e in order if e in table.index])
                if order
                else table.sort_values("pv", ascending=False)
            )
            columns: Columns = {
                kind: title.title(),
                "bonds": ("Bonds", ",.0f"),
                "pv": ("Market value", ",.0f"),
                "share": ("Share, %", ".1f"),
                **_MEANS,
            }
            blocks.append(
                Listing(f"By {title}, {currency}", table.reset_index(names=kind), columns, sql)
            )
    lead = (
        "Market values are dirty. Yields are to worst, durations are effective, and maturity is "
        "the workout date. Each mean is weighted by the size of the market value, over the bonds "
        "that have the measure."
    )
    return Section("The bond book", lead, blocks, figures)


def against_curves(run: Published) -> Section | None:
    """Each quoted bond against its issuer's curve and its rating's."""
    if not run.has("bond_analytics"):
        return None
    bonds = _bonds(run)
    bonds = bonds[bonds["oas_bp"].notna() & (bonds["issuer_type"] != "government")]
    bonds = bonds.assign(
        over_issuer=bonds["oas_bp"] - bonds["issuer_curve_bp"],
        over_rating=bonds["oas_bp"] - bonds["rating_curve_bp"],
    ).dropna(subset=["over_issuer", "over_rating"], how="all")
    if bonds.empty:
        return None
    blocks: list[Chart | Listing] = [*_curve_charts(run, bonds)]
    columns: Columns = {
        **_BOND,
        "seniority": "Seniority",
        "clean_price": ("Price", ",.2f"),
        "oas_bp": ("OAS, bp", ",.0f"),
        "over_issuer": ("Over issuer, bp", "+,.0f"),
        "over_rating": ("Over rating, bp", "+,.0f"),
        "assumed_terms": "Assumed",
    }
    for curve in ("issuer", "rating"):
        ranked = bonds.dropna(subset=f"over_{curve}")
        ranked = ranked.sort_values(f"over_{curve}", key=abs, ascending=False)
        sql = run.sql("bond_analytics", f"ORDER BY abs(oas_bp - {curve}_curve_bp) DESC")
        if len(ranked):
            blocks.append(Listing(f"Furthest from the {curve}'s curve", ranked, columns, sql, 15))
    lead = (
        "A bond above a curve is cheap against it, or its price or terms are wrong. A rating's "
        "curve is fitted to the day's bonds, and is moved for a bond's seniority."
    )
    return Section("Against the curves", lead, blocks)


def holdings(run: Published) -> Section | None:
    """The reference table."""
    if not len(run.arrow("positions", product="bond")):
        return None
    rows = _held(run).dropna(subset="pv").sort_values("pv", key=abs, ascending=False)
    if rows.empty:
        return None
    rows["over_issuer"] = rows["oas_bp"] - rows["issuer_curve_bp"]
    rows["over_rating"] = rows["oas_bp"] - rows["rating_curve_bp"]
    columns: Columns = {
        "position_id": "Position",
        **_BOND,
        "currency": "Currency",
        "pv": ("Market value", ",.0f"),
        "curve_source": "From",
        **_MEANS,
        "option_value": ("Option", ".2f"),
        "over_issuer": ("Over issuer, bp", "+,.0f"),
        "over_rating": ("Over rating, bp", "+,.0f"),
    }
    listing = Listing("Largest first", rows, columns, run.sql("bond_analytics"))
    return Section("Holdings", blocks=[listing], last=True)


def _figures(currency: str, rows: pd.DataFrame) -> list[Figure]:
    valued = rows.dropna(subset="pv")
    note = count(len(valued), "position")
    if missing := len(rows) - len(valued):
        note += f"; leaves out {missing:,}"
    if len(proxied := valued[valued["curve_source"] == "proxy"]):
        note += f"; {amount(proxied['pv'].sum())} on proxies"
    total = valued["pv"].sum()
    shown = amount(total) if abs(total) < 1e10 else f"{amount(total / 1e6)} m"
    figures = [Figure(f"Market value, {currency}", shown, note)]
    if valued.empty:
        return figures
    means = _totals(valued, "currency").iloc[0]
    for column, (heading, style) in ((name, (spec[0], spec[1])) for name, spec in _MEANS.items()):
        if pd.notna(means[column]):
            lacking = int(valued[column].isna().sum())
            note = f"leaves out {count(lacking, 'position')}" if lacking else ""
            figures.append(Figure(heading, format(means[column], style).replace("-", "−"), note))
    worked = valued["assumed_terms"].str.contains("worked to reset", na=False)
    if worked.any():
        share = valued.loc[worked, "pv"].abs().sum() / valued["pv"].abs().sum()
        note = f"{count(int(worked.sum()), 'position')} taken as redeemed then"
        figures.append(Figure("Worked to a reset", f"{share:.0%}", note, "warn"))
    return figures


def _totals(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    group, labels = pd.factorize(rows[kind], sort=True)
    pv, bonds = rows["pv"].to_numpy(float), pd.factorize(rows["bond_id"])[0]

    def sums(values: Any) -> Any:
        return np.bincount(group, values, len(labels))

    first = np.unique(np.stack([group, bonds]), axis=1)[0]
    table = {"bonds": np.bincount(first, minlength=len(labels)), "pv": sums(pv)}
    with np.errstate(invalid="ignore"):
        table["share"] = 100 * sums(np.abs(pv)) / np.abs(pv).sum()
        for column in _MEANS:
            values = rows[column].to_numpy(float)
            weights = np.abs(pv) * ~np.isnan(values)
            table[column] = sums(weights * np.nan_to_num(values)) / sums(weights)
    return pd.DataFrame(table, labels)


def _curve_charts(run: Published, bonds: pd.DataFrame) -> list[Chart]:
    curves = run.table("spread_curves")
    every, in_detail = {}, {}
    for currency, rows in by_currency(curves):
        whole = rows[rows["sector"].isna()]
        ratings = list(whole["rating"].unique())
        every[currency] = [_line(each, whole[whole["rating"] == each]) for each in ratings]
        senior = bonds[(bonds["currency"] == currency) & (bonds["seniority"] == "senior_unsecured")]
        for rating in sorted(ratings, key=lambda each: -int((senior["letter"] == each).sum())):
            own = senior[senior["letter"] == rating].head(_MOST_POINTS)
            labels = own["entity"] + " " + own["bond_id"]
            in_detail[f"{rating} {currency}"] = [
                Trace("Senior bonds", own["years"], own["oas_bp"], "markers", labels),
                _line("Fitted curve", whole[whole["rating"] == rating]),
            ]
    by_sector = {
        f"{rating} {currency}": [_line(str(name), part) for name, part in rows.groupby("sector")]
        for (currency, rating), rows in sorted(
            curves.dropna(subset="sector").groupby(["currency", "rating"]), key=lambda e: -len(e[1])
        )
    }
    charts = {
        "Curves by rating": every,
        "Curves by sector": by_sector,
        "Bonds and their rating's curve": in_detail,
    }
    return [
        Chart(title, "Years to workout", "OAS, bp", traces, wide=traces is in_detail)
        for title, traces in charts.items()
        if traces
    ]


def _line(name: str, rows: pd.DataFrame) -> Trace:
    return Trace(name, rows["years"], rows["spread_bp"], "lines")


@once
def _bonds(run: Published) -> pd.DataFrame:
    rows = run.table("bond_analytics")
    rows["years"] = (rows["workout_date"] - pd.Timestamp(run.as_of)).dt.days / 365
    letters = {each: each if each == "D" else letter(each) for each in NOTCHES}
    return rows.assign(letter=rows["rating"].map(letters).astype("str").fillna(_UNRATED))


@once
def _held(run: Published) -> pd.DataFrame:
    """The positions that hold a bond outright. One with no quote has its terms and no measures."""
    book = run.book()
    book = book.loc[book["product"] == "bond", ["position_id", "bond_id", "currency"]]
    values = run.table("valuations", is_primary=True)[["position_id", "pv", "curve_source"]]
    terms = run.table("bonds")[["bond_id", "entity", "maturity"]]
    rows = book.merge(terms, how="left").merge(values, how="left")
    measures = _bonds(run).drop(columns=["entity", "maturity", "currency", "rating", "letter"])
    names = run.table("name_risk").drop_duplicates("entity")[["entity", "rating"]]
    ratings = pd.concat([run.table("bond_analytics")[["entity", "rating"]], names]).dropna()
    rows = rows.merge(measures, how="left").merge(ratings.drop_duplicates("entity"), how="left")
    rows = rows.merge(run.table("entities")[["entity", "sector"]], how="left")
    letters = {each: each if each == "D" else letter(each) for each in NOTCHES}
    years = rows["years"].fillna((rows["maturity"] - pd.Timestamp(run.as_of)).dt.days / 365)
    bucket = np.searchsorted(list(_BUCKETS.values()), years.fillna(np.inf).to_numpy(float))
    return rows.assign(
        letter=rows["rating"].map(letters).astype("str").fillna(_UNRATED),
        sector=rows["sector"].fillna(_NO_SECTOR),
        bucket=np.array(list(_BUCKETS))[bucket],
    )


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"bonds": (summary, against_curves, holdings)}
