"""A scenario with its instance, runs and overrides, as one file for a colleague.

The file is a zip of the instance's tables, so the command line reads it as an instance, with the rest in
`handover.json`.
"""

import json
import zipfile
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.open_databases import refuse_open_database
from dmdesk.desk.handover.document import VERSION, Handover, Heading, archive_of, document_of, fingerprint
from dmdesk.formats.files import replacing
from dmdesk.formats.instance.folder import read_instance, write_tables
from dmdesk.formats.tables.sources import Folder, Source
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.store import Store
from dmdesk.store.column_types import json_text
from dmdesk.store.documents import from_document

SUFFIX = ".dmdesk"
DOCUMENT = "handover.json"
LARGEST_DOCUMENT = 2**29


class Received(NamedTuple):
    id: int
    """Of the new scenario."""
    instance_id: int
    my_stations: MyStations
    """Those that the sender looked after."""


def write_handover(store: Store, scenario_id: int, path: Path | str, my_stations: MyStations = EVERYWHERE) -> None:
    archive, instance = store.archive(scenario_id), store.load_instance(store.scenario(scenario_id).instance_id)
    with replacing(path) as draft, TemporaryDirectory() as folder:
        write_tables(instance, Path(folder))
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as zipped:
            zipped.writestr(DOCUMENT, json_text(document_of(archive, instance, my_stations)))
            for table in sorted(Path(folder).iterdir()):
                zipped.write(table, table.name)


def read_handover(store: Store, path: Path | str) -> Received:
    """Store the file's scenario as a new one. A file with any fault raises InputError, and nothing is stored."""
    refuse_open_database(path)
    is_zip = not Path(path).is_file() or zipfile.is_zipfile(path)
    source = Folder(path).files(PurePosixPath()).get(DOCUMENT) if is_zip else None
    if source is None:
        raise InputError(Fault("this is not a hand-over file of dmdesk, or it is incomplete", str(path)))
    instance, handover = _contents(Path(path), source)
    record = store.add_dossier(instance, archive_of(handover, instance))
    return Received(
        record.id, record.instance_id, MyStations.of(instance.stations, handover.my_stations.numbers(instance.stations))
    )


def _contents(path: Path, source: Source) -> tuple[Instance, Handover]:
    from dmdesk.desk.handover.checks import checked_handover  # slow to import, and most commands never get here

    if source.size > LARGEST_DOCUMENT:
        raise source.error(f"it is larger than the limit of {LARGEST_DOCUMENT >> 20} MB")
    with source.open() as stream:
        text = stream.read(source.size)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"it is damaged: it is not JSON ({error})") from error
    if not isinstance(document, dict):
        raise source.error("it is damaged: it is not a JSON object")
    try:
        heading = from_document(Heading, {key: document[key] for key in ("version", "timetable") if key in document})
        if heading.version > VERSION:
            raise source.error("it was written by a newer version of dmdesk. Install that version to open it")
        instance = read_instance(path, as_written=True)
        if heading.timetable != fingerprint(instance):
            raise source.error("it is damaged: the timetable has been changed since it was written")
        handover = checked_handover(document, instance)
    except ValueError as error:
        raise source.error(f"it is damaged at {error}") from error
    return instance, handover
