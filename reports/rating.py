"""The spreads page's sections on ratings, migration and step-up bonds."""

import numpy as np

from ..data.findings import count
from ..data.inputs import RATINGS
from .grouping import grouped
from .layout import Chart, Columns, Figure, Listing, Section, SectionMaker, Trace
from .published import Published

_MODELS = ("jlt", "rating_generator", "lando", "rating_cir", "threshold")
_VENDOR = "vendor, from CDS"
_VENDOR_NOTE = (
    f"A rating given by \"{_VENDOR}\" is a vendor's own reading of spreads and no agency's "
    "opinion, so agreement with it is close to circular."
)


def rating_curves(run: Published) -> Section | None:
    """Each rating's curve against the market, and the names that trade apart from theirs."""
    curves = run.table("rating_curves")
    if curves.empty:
        return None
    menu = {}
    fields = ("rating", "years", "spread_bp", "market_bp")
    for (model, currency), rows in grouped(curves, ["model", "currency"], *fields).items():
        ratings, years, spreads, market = (each[rows[1].argsort(kind="stable")] for each in rows)
        quoted = ~np.isnan(market)
        menu[f"{model}, {currency}"] = [
            Trace(rating, years[own], spreads[own], "lines" if quoted[own].any() else "dashed")
            for rating in RATINGS
            if (own := ratings == rating).any()
        ] + [Trace("Market", years[quoted], market[quoted], "markers", ratings[quoted])]
    sources = {
        "rating_spreads": "those of rating_spreads",
        "cds_quotes": "the median CDS of each rating's names",
        "bond_quotes": "fitted to the day's bonds",
    }
    used = " or ".join(words for name, words in sources.items() if name in set(curves["source"]))
    lead = f"The market's spreads are {used}. A dashed curve has no quote behind it."
    from_cds = (curves["source"] == "cds_quotes").any()
    if from_cds and (run.table("implied_ratings")["agency"] == "implied").any():
        lead += " Some or all of the ratings are a vendor's CDS-implied ones, not an agency's."
    chart = Chart("Spreads by rating", "Years", "Par spread, bp", menu, log_y=True)
    return Section("Rating curves", lead, [chart, _fit_listing(run)])


def implied_ratings(run: Published) -> Section | None:
    """Each name's market-implied rating beside the one that it was given."""
    rows = run.table("implied_ratings")
    if rows.empty:
        return None
    rows["gap_bp"] = rows["spread_bp"] - rows["rating_spread_bp"]
    rows["steps"] = rows["steps"].astype(float)
    ranks = rows.assign(
        a=rows["steps"].abs(), b=np.abs(np.log(rows["spread_bp"] / rows["rating_spread_bp"]))
    )
    rows = ranks.sort_values(["a", "b"], ascending=False)
    by_vendor = (rows["agency"] == "implied").any()
    rows["agency"] = rows["agency"].replace("implied", _VENDOR)
    columns: Columns = {
        "entity": "Name",
        "currency": "Currency",
        "rating": "Given rating",
        "agency": "Given by",
        "implied_rating": "Market-implied",
        "steps": ("States worse", "!+.0f"),
        "tenor": "Tenor",
        "spread_bp": ("Spread, bp", ",.0f"),
        "rating_spread_bp": ("Its rating's, bp", ",.0f"),
        "gap_bp": ("Gap, bp", "!+,.0f"),
    }
    rated = f"of {count(rows['steps'].count(), 'rated name')}"
    figures = [
        Figure("Trade below their rating", f"{(rows['steps'] > 0).sum():,}", rated),
        Figure("Trade above it", f"{(rows['steps'] < 0).sum():,}", rated),
    ]
    sql = run.sql("implied_ratings", "ORDER BY abs(steps) DESC")
    lead = "The market-implied rating is the one whose curve under jlt is nearest to the name's. "
    listing = Listing("Furthest from their rating first", rows, columns, sql, 150)
    return Section(
        "Market-implied ratings", lead + _VENDOR_NOTE * int(by_vendor), [listing], figures
    )


def migration(run: Published) -> Section | None:
    """The heat maps under both measures."""
    rows = run.table("migration")
    if rows.empty:
        return None
    rows = rows.assign(
        later=rows["horizon_years"] != 5, spare=~rows["in_use"].fillna(False).astype(bool)
    )
    rows = rows.sort_values(["spare", "matrix", "later", "horizon_years"])
    blocks: list[Chart | Listing] = []
    for measure, title in {"real_world": "Real-world", "risk_neutral": "Risk-neutral"}.items():
        menu = {}
        ours = rows[rows["measure"] == measure]
        fields = ("from_rating", "to_rating", "probability_pct")
        for (matrix, years), cells in grouped(ours, ["matrix", "horizon_years"], *fields).items():
            table = {(start, end): chance for start, end, chance in zip(*cells, strict=True)}
            order = [rating for rating in RATINGS if rating in cells[1]]
            z = [[table.get((start, end), np.nan) for end in order] for start in order[:-1]]
            menu[f"{matrix}, {years:g}Y"] = [Trace(title, order, order[:-1], "heat", z=z)]
        if menu:
            blocks.append(Chart(f"{title} migration", "To", "From", menu, z_title="Probability, %"))
    sources = run.table("generators").drop_duplicates("matrix")
    columns: Columns = {
        "matrix": "Matrix",
        "used": "Behind the models",
        "method": "Method",
        "withdrawn": "Withdrawn ratings",
        "distance_pct": ("Largest change to a probability, points", ".3f"),
    }
    sources["used"] = np.where(sources["in_use"].astype(bool), "yes", "no")
    blocks.append(Listing("Real-world generators", sources, columns, run.sql("generators")))
    lead = (
        "Real-world probabilities are history's. Risk-neutral ones price today's spreads, hold a "
        "premium for risk, and are no forecast."
    )
    return Section("Rating migration", lead, blocks)


def step_ups(run: Published) -> Section | None:
    """The worth of each provision under each model, apart from the straight bond."""
    rows = run.table("step_up_values")
    if rows.empty:
        return None
    worth = rows.pivot(index="bond_id", columns="model", values="provision")
    models = [model for model in _MODELS if model in worth]
    rank = rows["model"].map({"rating_cir": 0, "jlt": 1}).fillna(2)
    first = rows.loc[rank.sort_values(kind="stable").index].drop_duplicates("bond_id")
    first = first.sort_values("provision", ascending=False)
    columns: Columns = {
        "bond_id": "Bond",
        "terms": "Provision",
        "rating": "Rating now",
        "stepped_bp": ("Stepped, bp", ",.0f"),
        "model": "Model",
        "straight_price": ("Straight", ".2f"),
        "provision": ("Provision's worth", ".2f"),
        "model_price": ("Together", ".2f"),
        "market_price": ("Market", ".2f"),
    }
    top = worth.loc[first["bond_id"].head(12)]
    traces = [Trace(model, top.index, top[model], "bars") for model in models]
    blocks: list[Chart | Listing] = [
        Listing("Clean prices for 100 of face value", first, columns, run.sql("step_up_values")),
        Chart("The provision under each model", "Bond", "For 100 of face value", traces, wide=True),
    ]
    lead = (
        "The provision is the worth of every step, those already taken among them. Spreads say "
        "little about migration, so the range between the models is real uncertainty."
    )
    return Section("Step-up bonds", lead, blocks)


def _fit_listing(run: Published) -> Listing:
    fits = run.table("fits", model=_MODELS)
    fits = fits.assign(miss=fits["error_bp"].abs()).sort_values("miss")
    summary = fits.groupby("model").agg(
        curves=("subject", "nunique"),
        median=("miss", "median"),
        worst=("miss", "max"),
        where=("subject", "last"),
    )
    columns: Columns = {
        "model": "Model",
        "curves": ("Curves", ",.0f"),
        "median": ("Median", ",.1f"),
        "worst": ("Worst", ",.1f"),
        "where": "Worst curve",
    }
    note = (
        "jlt, rating_generator and lando fit each rating's curve, and rating_cir each name's own. "
        "threshold fits a name's level and drift, and takes its volatility from its assets."
    )
    rows = summary.loc[[model for model in _MODELS if model in summary.index]].reset_index()
    sql = run.sql("fits", f"AND model IN {_MODELS}")
    return Listing("Errors against the market, bp", rows, columns, sql, wide=False, note=note)


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {
    "spreads": (rating_curves, implied_ratings, migration, step_ups)
}
