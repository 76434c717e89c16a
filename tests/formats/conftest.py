import pytest

from dmdesk.formats.instance.folder import read_instance
from tests.formats.folders import LOOP, instance_folder


@pytest.fixture
def small(tmp_path):
    return read_instance(instance_folder(tmp_path / "small"))


@pytest.fixture
def loop(tmp_path):
    """R 9 calls twice at A and at B."""
    return read_instance(instance_folder(tmp_path / "loop", timetable=LOOP))
