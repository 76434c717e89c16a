import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from dmdesk.methods import bounds
from tests import railways

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

_QUICK = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, **_QUICK)
settings.register_profile("thorough", max_examples=3000, **_QUICK)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def invalid_bounds_fail():
    """In use, a lower bound above a plan is logged and discarded. In a test it is an error."""

    def fail(record):
        raise AssertionError(record.getMessage())

    bounds.log.addFilter(fail)
    yield
    bounds.log.removeFilter(fail)


@pytest.fixture(scope="session")
def reference_data():
    """A folder with `cases/`, `gtfs/` and `lintim/`: other people's data, which the project does not ship."""
    folder = Path(os.environ.get("DMDESK_REFERENCE_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("set DMDESK_REFERENCE_DATA to run the tests on reference data")
    return folder


@pytest.fixture
def junction():
    return railways.junction()
