"""Where tables come from: a file, a member of a zip, or pasted text."""

import io
import lzma
import math
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.open_databases import refuse_open_database
from dmdesk.formats import limits

TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".xls", ".ods", ".tsv", ".txt")
FOLDER_DEPTH = 3
# zipfile raises RuntimeError for a password, and NotImplementedError, a kind of it, for an unknown compression.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeDecodeError)


@dataclass(frozen=True)
class Source:
    name: str
    """What messages call it."""
    size: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    sheet: str = ""
    """The one sheet of a workbook to read. By default all are tried."""

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.size > limits.UNPACKED_BYTES:
            raise self.error(f"it is larger than the limit of {limits.UNPACKED_BYTES >> 30} GB for one table")
        with _explained(self.name), self.opener() as stream:
            yield stream

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(Fault(cause, self.name, row))


def file_source(path: Path | str) -> Source:
    path = Path(path)
    with _explained(str(path)):
        if path.is_dir():
            raise InputError(Fault("this is a folder, and a file is needed", str(path)))
        if not path.is_file():  # a pipe can be read only once
            return _bytes_source(path.read_bytes(), str(path))
        return Source(str(path), path.stat().st_size, partial(_open_file, path))


def _open_file(path: Path) -> IO[bytes]:
    refuse_open_database(path)
    return path.open("rb")


def text_source(text: str, name: str) -> Source:
    return _bytes_source(text.encode(errors="replace"), name)


def _bytes_source(data: bytes, name: str) -> Source:
    return Source(name, len(data), lambda: io.BytesIO(data))


class Folder:
    """The files of a folder or a zip, which may lie in a subfolder. Names match in any letter case."""

    def __init__(self, path: Path | str, members: Collection[str] = ()) -> None:
        """A file that is named as one of `members` stands for the folder it is in."""
        self.path = Path(path)
        with _explained(str(path)):
            if self.path.name.lower() in members and self.path.is_file():
                self.path = self.path.parent
            self.name = self.path.resolve().name if self.path.is_dir() else self.path.stem
            found = _walk(self.path, PurePosixPath()) if self.path.is_dir() else _members(self.path)
            self._files = {place: source for place, source in found if not any(map(_is_litter, place.parts))}

    def depth(self, *names: str) -> float:
        """How many subfolders down the nearest file of one of these names lies. Infinite if there is none."""
        return min((len(place.parent.parts) for place in self._files if place.name.lower() in names), default=math.inf)

    def locate(self, *names: str) -> PurePosixPath | None:
        """The subfolder nearest the top that has a file of one of these names."""
        places = {place.parent for place in self._files if place.name.lower() in names}
        depth = self.depth(*names)
        nearest = sorted(place for place in places if len(place.parts) == depth)
        if len(nearest) > 1:
            choices = ", ".join(map(str, nearest[:8]))
            raise InputError(Fault(f"it holds several timetables, so choose one of them: {choices}", str(self.path)))
        return nearest[0] if nearest else None

    def files(self, subfolder: PurePosixPath) -> dict[str, Source]:
        """The files directly in a subfolder, by their names in lower case."""
        return {place.name.lower(): source for place, source in self._files.items() if place.parent == subfolder}


def _walk(folder: Path, place: PurePosixPath) -> Iterator[tuple[PurePosixPath, Source]]:
    for entry in folder.iterdir():
        try:
            if entry.is_file():
                yield place / entry.name, file_source(entry)
            elif entry.is_dir() and len(place.parts) < FOLDER_DEPTH and not _is_litter(entry.name):
                yield from _walk(entry, place / entry.name)
        except PermissionError:
            continue  # somebody else's subfolder


def _members(path: Path) -> Iterator[tuple[PurePosixPath, Source]]:
    with _open_file(path) as file:
        if file.read(2) != b"PK" and not zipfile.is_zipfile(file):
            raise InputError(Fault("this is a single file, and a folder or a zip of tables is needed", str(path)))
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename and not member.is_dir():
                place = PurePosixPath(member.filename.replace("\\", "/"))
                yield place, Source(f"{path}/{place}", member.file_size, partial(_open_member, path, member.filename))


@contextmanager
def _open_member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with _open_file(path) as file, zipfile.ZipFile(file) as archive:
        if name not in archive.namelist():
            raise zipfile.BadZipFile("it changed while it was being read")
        with archive.open(name) as stream:
            yield stream


def _is_litter(name: str) -> bool:
    """Hidden files, and what macOS and Excel leave beside the real ones."""
    return name == "__MACOSX" or name.startswith((".", "~$"))


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(Fault("there is no such file or folder", name)) from None
    except OSError as error:
        raise InputError(Fault(f"it cannot be read: {error.strerror or error}", name)) from error
    except ZIP_ERRORS as error:
        cause = "it needs a password" if "password" in str(error) else f"the zip is damaged or incomplete ({error})"
        raise InputError(Fault(cause, name)) from error
