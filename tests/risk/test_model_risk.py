"""Model risk, and the scorecard."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.in_memory import InMemory
from hazardline.calibration.registry import models_fitted_to
from hazardline.calibration.scorecard.holdout import _WithoutTenors, analyse_holdouts
from hazardline.calibration.scorecard.scores import analyse_scorecard
from hazardline.calibration.stored import Stored
from hazardline.data.outputs import OUTPUTS
from hazardline.data.parquet import typed
from hazardline.portfolio.model_risk import model_risk
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, flat_rates, quotes


def test_a_stance_is_judged_by_the_quotes_under_the_position(small):
    rows = model_risk(ValuedBook.of(small)).tables["model_risk"].set_index(["position_id", "model"])
    expected = {
        ("par", "isda"): "primary",
        ("par", "ajd"): "reprices",
        ("par", "rating_cir"): "approximates",
        ("par", "jlt"): "opinion",
        ("par", "bond_implied"): "opinion",
        ("bond", "market"): "primary",
        ("bond", "bond_implied"): "reprices",
        ("bond", "isda"): "opinion",
        ("bond", "ajd"): "opinion",
        ("unquoted", "ajd"): "reprices",
    }
    assert rows["stance"][list(expected)].to_dict() == expected
    assert len(rows) == len(small.results("valuations"))


def test_the_models_that_say_they_are_fitted_to_cds_have_fits_of_them(small):
    fits = small.results("fits")
    compared = set(fits.loc[fits["instrument"].str.startswith("cds "), "model"])
    assert (
        {"isda", "cir", "ajd", "rating_cir"}
        == set(models_fitted_to("cds")) & set(small.models)
        <= compared
    )


def test_the_ranges_are_those_of_the_valuations(demo_run):
    rows = demo_run.sql("""
        SELECT r.*, v.width, m.width AS market FROM model_ranges r
        JOIN (SELECT as_of, position_id, max(pv) - min(pv) AS width FROM valuations GROUP BY ALL) v
            USING (as_of, position_id)
        JOIN (
            SELECT as_of, position_id, max(pv) - min(pv) AS width FROM model_risk
            WHERE stance IN ('primary', 'reprices') GROUP BY ALL
        ) m USING (as_of, position_id)
        WHERE as_of = latest_date() ORDER BY rank""")
    valued = "SELECT count(*) FROM valuations WHERE is_primary AND as_of = latest_date()"
    assert len(rows) == demo_run.one(valued)
    assert rows["full_range"].fillna(0).to_numpy() == pytest.approx(rows["width"], abs=1e-6)
    assert rows["market_range"].fillna(0).to_numpy() == pytest.approx(rows["market"], abs=1e-6)
    assert rows["full_range"].dropna().is_monotonic_decreasing
    assert (rows["full_range"].isna() == (rows["models"] == 1)).all()
    stances = demo_run.sql("FROM model_risk WHERE position_id = 'POOL-2' AND as_of = latest_date()")
    stances = stances.set_index("model")
    assert stances["stance"][["affine_pool", "diversity_score"]].tolist() == [
        "approximates",
        "opinion",
    ]


def test_a_left_out_tenor_cannot_reach_the_refit(desk):
    def predicted(middle):
        desk.deliver("cds_quotes.csv", quotes(ACME={"1Y": 100, "3Y": middle, "5Y": 100}))
        return (
            analyse_holdouts(desk.calibrated(models=["ajd"])).tables["holdouts"].set_index("model")
        )

    desk.configure('[risk]\nholdout_from = "all"')
    desk.deliver("rates.csv", flat_rates(TODAY))
    low, high = predicted(90), predicted(110)
    assert set(low.index) == {"isda", "ajd"}
    assert low["model_bp"].to_numpy() == pytest.approx(high["model_bp"], abs=1e-9)
    assert low["error_bp"]["isda"] == pytest.approx(10, abs=0.1)
    assert high["error_bp"]["isda"] == pytest.approx(-10, abs=0.1)
    desk.configure("")
    assert not analyse_holdouts(desk.calibrated()).tables


def test_the_history_of_a_left_out_tenor_is_hidden_too(small):
    hidden = small.table("cds_quotes").query("entity == 'PAR' and tenor == '5Y'")
    past = _WithoutTenors(small, small.table("cds_quotes"), hidden).history("cds_quotes")
    assert len(past) == len(small.history("cds_quotes")) - 1
    assert set(past.query("entity == 'PAR'")["tenor"]) == {"1Y", "3Y", "10Y"}


def test_the_scorecard_joins_todays_scores_to_the_earlier_ones(small):
    def publish(day, **tables):
        def read(name, _):
            return typed([tables[name]] if name in tables else [], OUTPUTS[name].columns)

        return Stored(SimpleNamespace(as_of=day, settings=small.settings), (), read)

    scores = {"quotes": 1, "fit_error_bp": 3.0, "holdouts": 3, "holdout_error_bp": 2.0}
    scores = pd.DataFrame([{"model": "isda", "holdout_bias_bp": 2.0, **scores}])
    parameters = small.results("parameters").eval("value = value * 1.5")
    past = [
        publish("2024-12-10"),
        publish("2024-12-12", model_scores=scores, parameters=parameters),
    ]
    today = pd.DataFrame({"model": ["isda"], "error_bp": [-6.0]})

    class Later(InMemory):
        def earlier(self):
            return dict(enumerate(past))

        def results(self, table, model=None):
            return today if table == "holdouts" else super().results(table, model)

    card = analyse_scorecard(Later(small, ())).tables["model_scorecard"].set_index("model")
    columns = ["days", "fit_error_bp", "parameter_move_pct", "holdout_error_bp", "holdout_bias_bp"]
    assert card.loc["isda", columns].tolist() == pytest.approx([2, 1.5, 40, 3, 0])
    assert card["days"]["jlt"] == 1
    assert np.isnan(card["holdout_error_bp"]["jlt"])
