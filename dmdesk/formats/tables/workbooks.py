"""The cells of a workbook, sheet by sheet."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from dmdesk.formats import limits
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.zipped_sheets import StrayCell, with_cells_as_shown


def workbook_cells(source: Source) -> Iterator[tuple[str, list[list]]]:
    """The name and the rows of each visible sheet, or of the one that the source asks for."""
    data = _contents(source)
    with _explained(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [about.name for about in book.sheets_metadata if about.visible == SheetVisibleEnum.Visible]
    chosen = [name for name in names if source.sheet.casefold() in ("", name.casefold())]
    if source.sheet and not chosen:
        raise source.error(f"it has no sheet '{source.sheet}'. Its sheets are {', '.join(names)}")
    for name in chosen:
        with _explained(source):
            if data.startswith(b"PK"):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    copy = with_cells_as_shown(archive, name)
                cells = _rows(CalamineWorkbook.from_filelike(copy) if copy else book, name)
            else:
                from dmdesk.formats.tables.xls_sheets import show_xls_cells  # it loads xlrd

                cells = _rows(book, name)
                show_xls_cells(data, name, cells)
        yield name, cells


def _contents(source: Source) -> bytes:
    too_large = f"the workbook is larger than the limit of {limits.WORKBOOK_BYTES >> 20} MB unpacked. Save it as CSV"
    with source.open() as stream:
        if source.size > limits.WORKBOOK_BYTES:
            raise source.error(too_large)
        data = stream.read()
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
                    raise source.error(too_large)
    return data


def _rows(book: CalamineWorkbook, name: str) -> list[list]:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > limits.SHEET_CELLS:
        raise StrayCell(name, f"row {last_row + 1:,} and column {last_column + 1:,}")
    return sheet.to_python(skip_empty_area=False)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except StrayCell as error:
        raise source.error(str(error)) from None
    except BaseException as error:  # a panic in the library's Rust code is not an Exception
        raise source.error(f"it cannot be read as a workbook ({error})") from error
