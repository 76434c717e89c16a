import pytest

from dmdesk.store import Store


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data" / "desk.db"


@pytest.fixture
def store(path):
    with Store.open(path) as store:
        yield store


@pytest.fixture
def late(junction):
    return junction.delayed("IC 1", at="B", minutes=4)


@pytest.fixture
def scenario_id(store, late):
    return store.scenarios(store.add_instance(late.instance, [late.scenario]).id)[0].id
