"""What calamine does not pass on from xlsx and ods files: errors, formulas without a result, and number formats.

Readers that do are several times slower. So the few cells concerned are turned into text in the sheet's XML, and
calamine reads a copy of the workbook with that sheet.
"""

import io
import re
from functools import cache
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from dmdesk.formats import limits
from dmdesk.formats.tables import shown

_BROKEN = shown.BROKEN.encode()
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_FILLED_CELL = rb""" r=["']([A-Z]{%d,3})(\d{1,9})["'][^>/]*>"""
_OPEN_DOCUMENT_CELL = re.compile(
    rb"<table:table-cell(?=[^>]*(?:percentage|error|formula=)|[^>]*>\s*<text:p>\d\d?[.,]\d0<)"
    rb"([^>]*?)(?:/>|>(.*?)</table:table-cell>)",
    re.DOTALL,
)


class StrayCell(ValueError):
    def __init__(self, sheet: str, place: str) -> None:
        super().__init__(f"the sheet '{sheet}' is too large: it reaches to {place}. Delete what lies outside the table")


def with_cells_as_shown(archive: ZipFile, sheet: str) -> io.BytesIO | None:
    """A copy of the workbook from which to read this sheet, or None if the workbook itself will do."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(name: str) -> bytes:
        return archive.read(members[name]) if name in members else b"<absent/>"

    if "xl/workbook.xml" in members:
        book = ElementTree.fromstring(read("xl/workbook.xml"))
        parts = _sheet_parts(book, ElementTree.fromstring(read("xl/_rels/workbook.xml.rels")))
        part = parts.get(sheet, "")
        xml = read(part)
        _refuse_stray_cell(xml, sheet)
        uncalculated = book.find("{*}calcPr[@fullCalcOnLoad]") is not None
        changed = _excel_cells(xml, _number_formats(ElementTree.fromstring(read("xl/styles.xml"))), uncalculated)
    else:
        parts, part = {}, "content.xml"
        xml = read(part)
        changed = _OPEN_DOCUMENT_CELL.sub(_open_document_cell, xml)
    if changed == xml:
        return None
    data = io.BytesIO()
    with ZipFile(data, "w") as copy:
        for name, member in members.items():
            if name == part or name not in parts.values():
                copy.writestr(member, changed if name == part else read(name))
    data.seek(0)
    return data


def _sheet_parts(book: ElementTree.Element, relations: ElementTree.Element) -> dict[str, str]:
    """Per sheet, its file in the zip, in lower case."""
    targets = {each.get("Id"): PurePosixPath("/xl", each.get("Target", "")) for each in relations}
    return {
        sheet.get("name", ""): str(targets[key]).lstrip("/").lower()
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for attribute, key in sheet.items()
        if attribute.endswith("}id")
    }


def _number_formats(styles: ElementTree.Element) -> dict[bytes, shown.NumberFormat]:
    """By the number of each style whose format matters."""
    codes: dict[str | None, str] = {str(key): code for key, code in shown.BUILT_IN_FORMATS.items()}
    codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = (shown.number_format(codes.get(each.get("numFmtId"), "")) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % style: cache(found) for style, found in enumerate(formats) if found}


def _refuse_stray_cell(xml: bytes, sheet: str) -> None:
    """Calamine takes memory for the whole rectangle, and ends the process if there is not enough."""
    if not (wide := re.findall(_FILLED_CELL % 2, xml)):
        return
    letters, row = max(wide, key=lambda cell: (len(cell[0]), cell[0]))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    height = int(re.findall(_FILLED_CELL % 1, xml)[-1][1])
    if width * height > limits.SHEET_CELLS:
        raise StrayCell(sheet, f"the cell {(letters + row).decode()}")


def _excel_cells(xml: bytes, formats: dict[bytes, shown.NumberFormat], uncalculated: bool) -> bytes:
    """`uncalculated` says that the program which wrote the workbook left its formulas for Excel to work out."""
    prefix = found[1] if (found := re.search(rb"<((?:\w+:)?)sheetData", xml)) else b""

    def pattern(text: bytes) -> re.Pattern[bytes]:
        return re.compile(re.sub(rb"(</?)(?=[cfv]\b)", lambda tag: tag[1] + prefix, text))

    def as_text(attributes: bytes, text: bytes) -> bytes:
        kept = _TYPE.sub(b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, kept, prefix, text, prefix, prefix)

    def kind(cell: re.Match[bytes]) -> bytes:
        return found[1] if (found := _TYPE.search(cell[1])) else b"n"

    def without_result(cell: re.Match[bytes]) -> bytes:
        is_empty_text = kind(cell) == b"str" and cell[2] is not None
        return cell[0] if is_empty_text else as_text(cell[1], _BROKEN)

    def formatted(cell: re.Match[bytes]) -> bytes:
        text = formats[cell[2]](float(cell[3]))
        return cell[0] if text is None or kind(cell) != b"n" else as_text(cell[1], text.encode())

    formula = rb"\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*"
    if b't="e"' in xml:
        error = pattern(rb'<c(\s[^>]*\bt="e"[^>/]*)>(?:%b)?\s*<v>([^<]+)</v>\s*</c>' % formula)
        xml = error.sub(lambda cell: as_text(cell[1], _BROKEN + cell[2]), xml)
    if pattern(rb"<f[\s>/]").search(xml):
        # Such a program may store 0 for every result.
        zero = b"0?" if uncalculated and not pattern(rb"</f>\s*<v>(?!0?<)").search(xml) else b""
        empty = pattern(rb"<c(\s[^>]*|)>%b(<v\s*/>|<v>%b</v>)?\s*</c>" % (formula, zero))
        xml = empty.sub(without_result, xml)
    if formats:
        styled = rb'<c(\s[^>]*?\bs="(%b)"[^>/]*)>' % b"|".join(formats)
        xml = pattern(styled + rb"(?:%b)?\s*<v>(-?\d[\d.]*(?:[eE]-?\d\d?)?)</v>\s*</c>" % formula).sub(formatted, xml)
    return xml


def _open_document_cell(cell: re.Match[bytes]) -> bytes:
    attributes = dict(re.findall(rb'([\w:-]+)="([^"]*)"', cell[1]))
    kind, value = attributes.get(b"office:value-type"), attributes.get(b"office:value")
    display = found[1] if (found := re.search(rb"<text:p>([^<]*)", cell[2] or b"")) else b""
    if attributes.get(b"calcext:value-type") == b"error":
        text = _BROKEN + (display or b"#N/A")
    elif kind is None and cell[2] is None and b"table:formula" in attributes:
        text = _BROKEN
    elif value and kind == b"percentage":
        text = shown.percentage(float(value)).encode()
    elif value and re.fullmatch(rb"\d+[.,]\d0", display) and (padded := shown.two_decimals(float(value))):
        text = padded.encode()
    else:
        return cell[0]
    repeated = attributes.get(b"table:number-columns-repeated", b"1")
    start = b'<table:table-cell table:number-columns-repeated="%b" office:value-type="string">' % repeated
    return start + b"<text:p>%b</text:p></table:table-cell>" % text
