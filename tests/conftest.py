import os
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

import dmdesk
from dmdesk.methods import bounds, warm_up
from tests import railways

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # off screen, Qt does not find the fonts of Windows by itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["SYSTEMROOT"], "Fonts")))

_QUICK = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, **_QUICK)
settings.register_profile("thorough", max_examples=3000, **_QUICK)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Or the first test to solve would spend its time limit on compiling."""
    warm_up()


@pytest.fixture(scope="session", autouse=True)
def invalid_bounds_fail():
    """In use, a lower bound above a plan is logged and discarded. In a test it is an error."""

    def fail(record):
        raise AssertionError(record.getMessage())

    bounds.log.addFilter(fail)
    yield
    bounds.log.removeFilter(fail)


def pytest_collection_finish(session):
    """Hypothesis draws constants from the modules that are loaded. Load all, so that earlier tests change no case."""
    if any(is_hypothesis_test(item.obj) for item in session.items):
        for module in pkgutil.walk_packages(dmdesk.__path__, "dmdesk."):
            if module.name != "dmdesk.__main__":
                import_module(module.name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Once the reference data has been named, a test on it may not skip."""
    report = yield
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and "reference_data" in item.fixturenames and os.environ.get("DMDESK_REFERENCE_DATA"):
        report.outcome = "failed"
        report.longrepr = f"DMDESK_REFERENCE_DATA is set, but this test did not run. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    """A folder with `cases/`, `gtfs/` and `lintim/`: other people's data, which the project does not ship."""
    folder = Path(os.environ.get("DMDESK_REFERENCE_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("DMDESK_REFERENCE_DATA does not name a folder of reference data")
    return folder.absolute()


@pytest.fixture
def junction():
    return railways.junction()
