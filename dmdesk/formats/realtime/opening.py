"""A live update from a file or from bytes: unpacked, and given to the reader of its format."""

import datetime as dt
import gzip
import io
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, cast

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.formats.realtime.identities import Identities, time_zone
from dmdesk.formats.realtime.siri import parse_siri
from dmdesk.formats.realtime.trip_updates import parse_trip_updates
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.instance import Instance

SUFFIXES = (".pb", ".pbf", ".protobuf", ".gtfsrt", ".bin", ".xml")
LARGEST_TRIP_UPDATES = 64 * 2**20
"""In bytes, once unpacked, as is the next. GTFS-Realtime is read whole, and SIRI as a stream."""
LARGEST_FEED = 256 * 2**20

_BLOCK = 2**15
_GZIP = b"\x1f\x8b"
_MOST_PACKINGS = 2
"""A server may pack a file that is packed already."""
_UTF8, _UTF16 = b"\xef\xbb\xbf", (b"\xff\xfe", b"\xfe\xff")
_OTHER_CONTENT = {
    b"{": "JSON",
    b"[": "JSON",
    b"PK": "a zip, such as a GTFS timetable",
    b"header": "the text form of a feed",
}


def is_update_file(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(SUFFIXES)


def read_update(path: Path | str, instance: Instance, control: TaskControl | None = None) -> LiveUpdate:
    """The instance gives the time zone, and tells which trips are worth reading in full."""
    source = file_source(path)
    with source.open() as stream:
        return _read(stream, source.name, instance, control or TaskControl())


def parse_update(data: bytes, name: str, instance: Instance, control: TaskControl | None = None) -> LiveUpdate:
    """`name` is what an error calls the feed. No error quotes the bytes, since a server may echo a key in them."""
    return _read(io.BytesIO(data), name, instance, control or TaskControl())


def too_large(name: str, limit: int) -> InputError:
    return InputError(Fault(f"it is larger than the limit of {limit / 2**20:g} MB for a feed", name))


def _read(stream: IO[bytes], name: str, instance: Instance, control: TaskControl) -> LiveUpdate:
    try:
        stream = _unpacked(stream)
        start = stream.read(_BLOCK)
        if _is_xml(start):
            blocks = _blocks(start.lstrip(), stream, name, LARGEST_FEED, control)
            return parse_siri(blocks, name, time_zone(instance) or dt.UTC)
        data = b"".join(_blocks(start, stream, name, LARGEST_TRIP_UPDATES, control))
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(Fault("it is packed with gzip, and is damaged or incomplete", name)) from None
    update = parse_trip_updates(data, Identities(instance).trains_of_trip, control)
    if update is None:
        raise InputError(Fault(_not_a_feed(start), name))
    return update


def _unpacked(stream: IO[bytes]) -> IO[bytes]:
    for _ in range(_MOST_PACKINGS):
        is_packed = stream.read(len(_GZIP)) == _GZIP
        stream.seek(0)
        if is_packed:
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream))
    return stream


def _is_xml(start: bytes) -> bool:
    """GTFS-Realtime with a header of 60 bytes also begins with a new line and `<`, but no letter comes next."""
    text = start.removeprefix(_UTF8).lstrip()
    return start.startswith(_UTF16) or (text.startswith(b"<") and (text[1:2].isalpha() or text[1:2] in b"?!"))


def _blocks(start: bytes, stream: IO[bytes], name: str, limit: int, control: TaskControl) -> Iterator[bytes]:
    size = 0
    for block in chain([start], iter(lambda: stream.read(_BLOCK), b"")):
        control.tick()
        if (size := size + len(block)) > limit:
            raise too_large(name, limit)
        yield block


def _not_a_feed(start: bytes) -> str:
    if not start:
        return "it is empty"
    for mark, content in _OTHER_CONTENT.items():
        if start.removeprefix(_UTF8).lstrip().startswith(mark):
            return f"this is {content}, and GTFS-Realtime in its binary form or SIRI as XML is needed"
    return "this is neither GTFS-Realtime nor SIRI, or it is damaged or incomplete"
