import pytest
from threadpoolctl import threadpool_limits

from skextreme.datasets import make_tide_gauge


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Parallel test workers would otherwise fight over the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def simulated():
    return make_tide_gauge(31, components=True, random_state=0)


@pytest.fixture(scope="session")
def short_gauge():
    return make_tide_gauge(6, start_year=2000, random_state=1)
