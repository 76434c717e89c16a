"""Where tables come from: a file, a member of a zip, or pasted text."""

import io
import lzma
import math
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.file_names import any_length, real_path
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


Files: TypeAlias = dict[PurePosixPath, Source]


def file_source(path: Path | str) -> Source:
    path = any_length(Path(path))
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
        """A file that is named as one of `members` stands for the folder it is in.

        Where there is no such file, the zips inside count as subfolders. A path may lead on into a zip.
        """
        self.path = any_length(Path(path))
        with _explained(str(path)):
            if self.path.name.lower() in members and self.path.is_file():
                self.path = self.path.parent
            self.name = real_path(self.path).name if self.path.is_dir() else self.path.stem
            self._files = _contents(self.path)
            if members and self.depth(*members) == math.inf:
                self._files |= _in_inner_zips(self._files, self.path)

    def depth(self, *names: str) -> float:
        """How many subfolders down the nearest file of one of these names lies. Infinite if there is none."""
        return min((len(place.parent.parts) for place in self._files if place.name.lower() in names), default=math.inf)

    def locate(self, *names: str) -> PurePosixPath | None:
        """The subfolder nearest the top that has a file of one of these names."""
        places = {place.parent for place in self._files if place.name.lower() in names}
        depth = self.depth(*names)
        nearest = sorted(place for place in places if len(place.parts) == depth or _lies_in_a_zip(place))
        if len(nearest) > 1:
            cause = f"it holds several timetables, so choose one of them: {', '.join(map(str, nearest[:20]))}"
            raise InputError(Fault(f"{cause}. For the first, give the path {self.path / nearest[0]}", str(self.path)))
        return nearest[0] if nearest else None

    def files(self, subfolder: PurePosixPath) -> dict[str, Source]:
        """The files directly in a subfolder, by their names in lower case."""
        return {place.name.lower(): source for place, source in self._files.items() if place.parent == subfolder}


def _contents(path: Path) -> Files:
    if path.is_dir():
        return _without_litter(_walk(path, PurePosixPath()))
    outer = next((each for each in path.parents if each.is_file()), None)
    if outer is None:
        return _members(Source(str(path), path.stat().st_size, partial(_open_file, path)))
    files, inner = _contents(outer), PurePosixPath(path.relative_to(outer).as_posix())
    files |= _in_inner_zips({place: each for place, each in files.items() if inner.is_relative_to(place)}, path)
    below = {place.relative_to(inner): each for place, each in files.items() if inner in place.parents}
    if not below:
        raise FileNotFoundError
    return below


def _in_inner_zips(files: Files, path: Path) -> Files:
    zips = {place: source for place, source in files.items() if place.suffix.lower() == ".zip"}
    if path.is_dir():  # those are read in place
        return {place / name: each for place, source in zips.items() for name, each in _members(source).items()}
    if sum(source.size for source in zips.values()) > limits.INNER_ZIP_BYTES:
        cause = f"the zips in it are larger than the limit of {limits.INNER_ZIP_BYTES >> 20} MB. Unpack it first"
        raise InputError(Fault(cause, str(path)))
    found: Files = {}
    for place, source in zips.items():
        with source.open() as stream:
            in_memory = _bytes_source(stream.read(source.size), source.name)
        found |= {place / name: each for name, each in _members(in_memory).items()}
    return found


def _lies_in_a_zip(place: PurePosixPath) -> bool:
    return any(part.lower().endswith(".zip") for part in place.parts)


def _without_litter(found: Iterable[tuple[PurePosixPath, Source]]) -> Files:
    return {place: source for place, source in found if not any(map(_is_litter, place.parts))}


def _walk(folder: Path, place: PurePosixPath) -> Iterator[tuple[PurePosixPath, Source]]:
    for entry in folder.iterdir():
        try:
            if entry.is_file():
                yield place / entry.name, file_source(entry)
            elif entry.is_dir() and len(place.parts) < FOLDER_DEPTH and not _is_litter(entry.name):
                yield from _walk(entry, place / entry.name)
        except PermissionError:
            continue  # somebody else's subfolder


def _members(zipped: Source) -> Files:
    with _explained(zipped.name), zipped.opener() as file:
        if file.read(2) != b"PK" and not zipfile.is_zipfile(file):
            raise zipped.error("this is a single file, and a folder or a zip of tables is needed")
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if member.filename and not member.is_dir()]
    places = (PurePosixPath(member.filename.replace("\\", "/")) for member in members)
    return _without_litter(
        (place, Source(f"{zipped.name}/{place}", member.file_size, partial(_open_member, zipped, member.filename)))
        for place, member in zip(places, members, strict=True)
    )


@contextmanager
def _open_member(zipped: Source, name: str) -> Iterator[IO[bytes]]:
    with zipped.opener() as file, zipfile.ZipFile(file) as archive:
        if name not in archive.namelist():
            raise zipfile.BadZipFile("it changed while it was being read")
        if archive.getinfo(name).header_offset < 0:
            raise zipfile.BadZipFile("a part of it is missing")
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
