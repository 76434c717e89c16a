import pytest

from dmdesk.formats.options import Hours
from dmdesk.model.clock import clock
from tests.railways import Railway
from tests.trip_updates import live, tiny_instance


@pytest.fixture(scope="package")
def instance(tmp_path_factory):
    return tiny_instance(tmp_path_factory.mktemp("gtfs"))


@pytest.fixture(scope="package")
def shuttle(tmp_path_factory):
    """The trip spr2 leaves every 20 minutes from 09:00 to 12:00, and is imported until 10:00."""
    frequencies = ["trip_id,start_time,end_time,headway_secs", "spr2,09:00:00,12:00:00,1200"]
    hours = Hours(clock("09:00"), clock("10:00"), 0)
    return tiny_instance(tmp_path_factory.mktemp("gtfs"), {"frequencies": frequencies}, hours=hours)


@pytest.fixture
def read(instance):
    return lambda update, earlier=None: Railway(instance, live(update, instance, earlier).scenario)
