import pytest

from tests.desk import Desk
from tests.risk.small_book import FILES


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A few names quoted in every way, and a position in every product. Only read it."""
    desk = Desk(tmp_path_factory.mktemp("risk"))
    for name, content in FILES.items():
        desk.deliver(name, content)
    models = ["bond_implied", "cir", "ajd", "jlt", "rating_cir", "gaussian_copula"]
    return desk.calibrated(models=models, analyses=["sensitivities"])
