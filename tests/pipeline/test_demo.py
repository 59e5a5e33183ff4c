"""The demo's market has known parameters, and every model runs on it."""

import numpy as np
import pytest

from hazardline.calibration.fitting import plan_batches
from hazardline.calibration.registry import MODELS
from hazardline.data.attempts import keep_draft
from hazardline.data.sample import write_sample
from hazardline.data.sample.world import World
from hazardline.models.building_blocks import SingleNameModel
from hazardline.portfolio.products import PRODUCTS
from tests.desk import flat_rates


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


def test_every_model_is_rebuilt_from_its_parameters_and_reused_for_a_new_book(desk):
    world = World(names=12, positions=5)
    write_sample(desk.workspace, world)
    draft, years = desk.valued(models=["all"]), np.array([0.5, 3.0, 7.0])
    for name, model in MODELS.items():
        assert draft.inputs.calibrations(name), f"{name} fitted nothing"
        rebuilt = draft.inputs.calibrations(name)[0].model
        fitted = model.calibrate(draft.inputs, plan_batches(draft.inputs, name)[0][0]).model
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
