"""XML as a stream of small records, so that a large document is never in memory as a whole.

A document type declaration is refused. Without one there are no entities, and nothing outside can be referred to.
"""

from collections.abc import Container, Iterable, Iterator
from typing import NoReturn
from xml.etree.ElementTree import Element
from xml.parsers import expat

from dmdesk.common.errors import Fault, InputError

DEEPEST = 100
MOST_ELEMENTS = 100_000
"""In one record."""
LONGEST_TAG = 2**20
"""In bytes. The parser reads an unfinished tag or comment again with each block."""


class RecordStream:
    """Descends through the `containers`, and gives each other element whole. Names lose their namespaces.

    A container is given too, empty, as it opens.
    """

    def __init__(self, name: str, containers: Container[str]) -> None:
        self._name, self._containers = name, containers
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        self._around: list[str] = []
        """The containers that are open."""
        self._within: list[Element] = []
        """The open elements of the record in hand."""
        self._texts: list[str] = []
        self._size = 0
        self._ready: list[tuple[str, Element]] = []

    def read(self, blocks: Iterable[bytes]) -> Iterator[tuple[str, Element]]:
        """Each record, after the name of its container. That is blank for the root."""
        given = 0
        for block in blocks:
            self._parse(block)
            given += len(block)
            if given - max(self._parser.CurrentByteIndex, 0) > LONGEST_TAG + len(block):
                self._refuse(f"a tag or comment is longer than the limit of {LONGEST_TAG >> 20} MB")
            yield from self._taken()
        self._parse(b"", is_last=True)
        yield from self._taken()

    def _taken(self) -> list[tuple[str, Element]]:
        ready, self._ready = self._ready, []
        return ready

    def _parse(self, block: bytes, is_last: bool = False) -> None:
        try:
            self._parser.Parse(block, is_last)
        except expat.ExpatError as error:
            self._refuse(f"the XML is damaged or incomplete ({expat.ErrorString(error.code)})")
        except (ValueError, LookupError):
            self._refuse("the XML names an encoding that cannot be read. Use UTF-8")

    def _start(self, name: str, attributes: object) -> None:
        element, within = Element(name.rpartition(" ")[2]), self._within
        self._texts.clear()
        if len(within) + len(self._around) >= DEEPEST:
            self._refuse(f"elements are nested more than {DEEPEST} deep")
        if within:
            within[-1].append(element)
            within.append(element)
            self._size += 1
            if self._size > MOST_ELEMENTS:
                self._refuse(f"one entry has more than the limit of {MOST_ELEMENTS:,} elements")
        elif element.tag in self._containers or not self._around:
            self._give(element)
            self._around.append(element.tag)
        else:
            within.append(element)
            self._size = 0

    def _text(self, text: str) -> None:
        if self._within:
            self._texts.append(text)

    def _end(self, name: str) -> None:
        if not self._within:
            self._around.pop()
            return
        element = self._within.pop()
        element.text = "".join(self._texts).strip()
        self._texts.clear()
        if not self._within:
            self._give(element)

    def _give(self, element: Element) -> None:
        self._ready.append((self._around[-1] if self._around else "", element))

    def _refuse_doctype(self, name: str, *rest: object) -> None:
        if name.lower() == "html":
            raise InputError(Fault("this is a web page, and GTFS-Realtime or SIRI is needed", self._name))
        self._refuse("a document type declaration (DOCTYPE) is not accepted, and SIRI needs none")

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(Fault(f"line {self._parser.CurrentLineNumber}: {cause}", self._name)) from None
