"""One snapshot of a feed, from its bytes."""

import zlib
from pathlib import Path

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.tables.sources import file_source

SUFFIXES = (".pb", ".pbf", ".protobuf", ".gtfsrt", ".bin")
LARGEST_FEED = 64 * 2**20
"""In bytes, once unpacked."""

_GZIP = b"\x1f\x8b"
_OTHER_CONTENT = {
    b"<": "a web page or XML",
    b"{": "JSON",
    b"[": "JSON",
    b"PK": "a zip, such as a GTFS timetable",
    b"header": "the text form of a feed",
}


def read_message(path: Path | str) -> FeedMessage:
    source = file_source(path)
    with source.open() as stream:
        return parse_message(stream.read(LARGEST_FEED + 1), source.name)


def parse_message(data: bytes, name: str) -> FeedMessage:
    """`name` is what an error calls the feed. No error quotes the bytes, since a server may echo a key in them."""
    message = FeedMessage()
    try:
        if data.startswith(_GZIP) and len(data) <= LARGEST_FEED:
            unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
            data = unpacker.decompress(data, LARGEST_FEED + 1)
            if not unpacker.eof and len(data) <= LARGEST_FEED:
                raise DecodeError
        if len(data) > LARGEST_FEED:
            raise too_large(name)
        message.ParseFromString(data)
    except (DecodeError, zlib.error):
        message.Clear()
    if not message.HasField("header"):
        raise InputError(Fault(_not_a_feed(data), name))
    return message


def too_large(name: str) -> InputError:
    return InputError(Fault(f"it is larger than the limit of {LARGEST_FEED / 2**20:g} MB for a feed", name))


def _not_a_feed(data: bytes) -> str:
    if not data:
        return "it is empty"
    start = data[:100].removeprefix(b"\xef\xbb\xbf").lstrip()
    for mark, content in _OTHER_CONTENT.items():
        if start.startswith(mark):
            return f"this is {content}, and GTFS-Realtime in its binary form is needed"
    return "this is not GTFS-Realtime, or it is damaged or incomplete"
