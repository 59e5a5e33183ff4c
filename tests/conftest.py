import gc
import os
import shutil
import socket
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from hazardline.data.workspace import Workspace
from hazardline.flows.prefect_setup import configure, own_server
from tests.desk import MARKET, REAL_SETTINGS, Desk
from tests.wheel import run_demo_from_wheel

# As the command has it.
gc.set_threshold(100_000, 20, 20)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Prefect reads its settings once, on import, so the shared server's address is fixed first.
_SHARED = Workspace(Path(tempfile.mkdtemp(prefix="hazardline-tests-")))
with socket.socket() as _probe:
    _probe.bind(("127.0.0.1", 0))
    _PORT = _probe.getsockname()[1]
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{_PORT}/api"
# No test reads this server's history of tasks, which takes a fifth of a small run to keep.
for _service in ("TASK_RUN_RECORDER", "EVENT_PERSISTER", "TRIGGERS"):
    os.environ[f"PREFECT_SERVER_SERVICES_{_service}_ENABLED"] = "false"
configure(_SHARED)


def pytest_unconfigure():
    shutil.rmtree(_SHARED.root, ignore_errors=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of one costly run go to one worker, which then makes that run once."""
    for item in items:
        shared = {"wheel_demo", "real_day"} & set(item.fixturenames)
        fixtures = item._fixtureinfo.name2fixturedefs.values()
        if not shared and any(each[-1].scope == "module" for each in fixtures):
            shared = {item.module.__name__}
        for name in shared:
            item.add_marker(pytest.mark.xdist_group(name))


@pytest.fixture(scope="session")
def prefect_api():
    """One real Prefect server for all the flows that the tests run."""
    with own_server(_SHARED, _PORT, temporary=True, meanwhile=lambda: None):
        yield os.environ["PREFECT_API_URL"]


@pytest.fixture(scope="session")
def market_files():
    """The folder of real market files, which are not ours to distribute."""
    if not MARKET.is_dir():
        pytest.skip("the real market files are not here")
    return MARKET


@pytest.fixture
def desk(tmp_path, request):
    """An empty workspace."""
    return Desk(tmp_path / "desk", lambda: request.getfixturevalue("prefect_api"))


@pytest.fixture(scope="session")
def wheel_demo(tmp_path_factory):
    """`hazardline demo` takes minutes, so the one run that all tests read is the wheel's."""
    return run_demo_from_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="session")
def demo_run(wheel_demo):
    """What `hazardline demo` publishes. Only read it."""
    assert wheel_demo.ran.returncode == 0, wheel_demo.ran.stderr
    return Desk(wheel_demo.home / "demo")


@pytest.fixture(scope="session")
def real_day(tmp_path_factory, market_files, prefect_api):
    """The whole real inbox of 2024-12-13 under every model. Only read it."""
    desk = Desk(tmp_path_factory.mktemp("real"))
    desk.copy(*(market_files / "2024-12-13").iterdir())
    shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
    desk.run(models=["all"])
    return desk
