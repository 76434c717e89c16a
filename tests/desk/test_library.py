import shutil

import pytest

from dmdesk.common.progress import TaskControl
from dmdesk.desk.library import import_instance
from dmdesk.store import Store
from tests.formats.folders import instance_folder, saved


@pytest.mark.parametrize("given", ["railway", "railway.zip", "railway/timetable.csv"])
def test_an_instance_brings_its_scenarios_and_names_the_one_that_cannot_be_read(tmp_path, given):
    folder = instance_folder(tmp_path / "railway")
    saved(folder / "scenarios" / "wet.csv", "train,station,event,delay\nIC 1,B,arrival,5")
    saved(folder / "scenarios" / "wrong.csv", "train,station,event,delay\nTGV,B,arrival,5")
    saved(folder / "scenarios" / "~$wet.xlsx", "what Excel leaves beside an open file")
    shutil.make_archive(str(folder), "zip", folder)
    with Store.open(tmp_path / "desk.db") as store:
        opened = import_instance(store, tmp_path / given, TaskControl())
        assert [each.name for each in store.scenarios(store.instances()[0].id)] == ["wet"]
    [fault] = opened.left_out.faults
    assert fault.file.endswith("wrong.csv")
