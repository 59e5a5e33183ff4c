"""The demo's market has known parameters, and every model runs on it."""

from collections import defaultdict

import numpy as np
import pytest

from hazardline.calibration.fitting import plan_batches
from hazardline.calibration.registry import MODELS
from hazardline.data.attempts import keep_draft
from hazardline.data.sample import write_sample
from hazardline.data.sample.world import World
from hazardline.models.building_blocks import SingleNameModel
from hazardline.portfolio.holdings import Holdings
from hazardline.portfolio.measures import ANALYSES
from hazardline.portfolio.products import PRODUCTS
from hazardline.portfolio.valuation import value_under
from hazardline.portfolio.valued_book import market_of
from tests.desk import Desk, flat_rates
from tests.pipeline.papers_map import lines, recording
from tests.rating.test_index_generator import market as step_up_history


def test_the_bootstrap_finds_the_true_hazard_rates(demo_run):
    world = World()
    found = demo_run.sql(
        "SELECT * FROM parameters WHERE model = 'isda' AND name LIKE 'hazard%' "
        "AND as_of = latest_date()"
    ).pivot(index="name", columns="subject", values="value")
    quoted = world.firms["entity"].isin(found.columns).to_numpy()
    assert quoted.sum() >= 50
    # Quotes are rounded to 1e-4 bp.
    truth = 100 * world.hazard_curves().hazards[:, quoted]
    assert found[world.firms["entity"][quoted]].to_numpy() == pytest.approx(truth, abs=1e-4)


def test_the_demo_shows_every_model_and_product_without_an_error(demo_run):
    assert demo_run.sql("SELECT message FROM findings WHERE severity = 'error'").empty
    assert set(demo_run.latest("runs")["models"].item().split(",")) == set(MODELS)
    assert set(demo_run.sql("FROM valuations WHERE is_primary")["product"]) == set(PRODUCTS)


def test_a_seed_gives_the_same_files_and_another_seed_others(desk):
    def files(seed):
        write_sample(desk.workspace, World(names=12, positions=5, days=70, seed=seed))
        return {path.name: path.read_bytes() for path in desk.workspace.inbox.iterdir()}

    first = files(3)
    assert files(3) == first
    assert files(4)["cds_quotes.csv"] != first["cds_quotes.csv"]


@pytest.fixture(scope="module")
def small_demo(tmp_path_factory):
    """A small demo under all models, each fitted once more, and the files that each step runs."""
    desk, world = Desk(tmp_path_factory.mktemp("small")), World(names=12, positions=5)
    write_sample(desk.workspace, world)
    draft, fits, reached = desk.valued(models=["all"]), {}, defaultdict(set)
    for name, model in MODELS.items():
        assert draft.inputs.calibrations(name), f"{name} fitted nothing"
        with recording(reached[f"--model {name}"]):
            fits[name] = model.calibrate(draft.inputs, plan_batches(draft.inputs, name)[0][0]).model
    market, named = market_of(draft.inputs), {each for *_, run_by in lines() for each in run_by}
    for product in Holdings.of(market).products:
        for model in product.primary_models if product.name in named else ():
            with recording(reached[product.name]):
                value_under(market, model, [product])
    histories = dict.fromkeys(["index_generator", "bond_qml"], step_up_history(60, "2D"))
    for name in named & set(ANALYSES):
        with recording(reached[name]):
            ANALYSES[name].run(histories.get(name, market))
    return desk, world, draft, fits, reached


@pytest.mark.parametrize(("section", "files", "run_by"), list(lines()))
def test_each_line_of_the_papers_map_reaches_its_code(small_demo, section, files, run_by):
    reached = small_demo[-1]
    assert files and files <= set().union(*(reached[each] for each in run_by)), section
    assert [each for each in run_by if not files & reached[each]] == []


def test_every_model_is_rebuilt_from_its_parameters_and_reused_for_a_new_book(small_demo):
    (desk, world, draft, fits, _), years = small_demo, np.array([0.5, 3.0, 7.0])
    for name, fitted in fits.items():
        rebuilt = draft.inputs.calibrations(name)[0].model
        assert type(rebuilt) is type(fitted)
        if isinstance(rebuilt, SingleNameModel):
            ours, theirs = rebuilt.building_blocks(years), fitted.building_blocks(years)
            assert ours.default_value == pytest.approx(theirs.default_value, rel=1e-9), name
    assert not list(draft.folder.rglob("*.pickle"))
    first = reused(desk, draft)
    assert len(first) >= len(MODELS) and not any(first.values())

    header, *book = (desk.workspace.inbox / "positions.csv").read_text().splitlines()
    desk.deliver("positions.csv", "\n".join([header, book[0].replace("CDS-001", "NEW"), *book]))
    assert reused(desk, desk.valued(models=["all"])) == dict.fromkeys(first, True)
    desk.deliver("new_rates.csv", flat_rates(world.as_of).replace("SOFR,USD", "ESTR,EUR"))
    assert not any(reused(desk, desk.valued(models=["isda"])).values())


def reused(desk, draft):
    """Whether each batch was taken from the run before. The draft is then kept for the next."""
    found = {batch: record["reused"] for batch, record in draft.records("records/*").items()}
    keep_draft(desk.workspace, draft.as_of, draft.folder)
    return found
