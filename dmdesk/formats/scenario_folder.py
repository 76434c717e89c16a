"""The delay files in the `scenarios` folder of an instance."""

from pathlib import Path, PurePosixPath

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.formats.instance.folder import TABLE_FILES, TIMETABLE_FILES
from dmdesk.formats.scenario import scenario_from
from dmdesk.formats.tables.sources import TABLE_SUFFIXES, Folder
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario

SCENARIO_FOLDER = "scenarios"


def read_scenario_folder(
    path: Path, instance: Instance, control: TaskControl
) -> tuple[tuple[Scenario, ...], list[InputError]]:
    """The scenarios in order of name, and an error for each file that cannot be read.

    `path` is the instance's folder, its zip, or one of its tables.
    """
    folder = Folder(path, TABLE_FILES)
    files = folder.files(PurePosixPath(folder.locate(*TIMETABLE_FILES) or "", SCENARIO_FOLDER))
    names = sorted(name for name in files if name.endswith(TABLE_SUFFIXES))
    scenarios, errors = [], []
    for done, name in enumerate(names):
        control.begin("Reading scenarios", done / len(names))
        try:
            scenarios.append(scenario_from(files[name], instance))
        except InputError as error:
            errors.append(error)
    return tuple(scenarios), errors
