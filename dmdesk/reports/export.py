"""Writing a file of the kind that its name asks for. An export that fails or is cancelled leaves the old file.

The libraries behind each kind are slow to import, so that waits until one is needed.
"""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.analysis.orders import work_out_orders
from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import Corridor
from dmdesk.engine.plan import Plan
from dmdesk.formats.files import replacing
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.writer import number_text, write_table
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.arrays import Ints
from dmdesk.reports import cells
from dmdesk.reports.report import Report

REPORT_SUFFIXES = (".pdf", ".xlsx")
DIAGRAM_SUFFIXES = (".png", ".svg")


def suffix_of(path: Path | str, suffixes: Collection[str]) -> str:
    """In lower case. Raises InputError if it is none of those given."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(Fault(f"the name must end in {' or '.join(suffixes)}", str(path)))
    return suffix


def write_report(report: Report, path: Path | str, control: TaskControl | None = None) -> None:
    """As PDF or xlsx. Raises Cancelled once the control is."""
    if suffix_of(path, REPORT_SUFFIXES) == ".pdf":
        from dmdesk.reports.pdf.document import write_pdf as write
    else:
        from dmdesk.reports.workbook import write_workbook as write
    control = control or TaskControl()
    with replacing(path) as draft:
        control.begin("Collecting the figures")
        write(report, draft, control)
        control.tick()


def write_listing(
    listing: Listing,
    path: Path | str,
    rows: Sequence[int] | Ints | None = None,
    control: TaskControl | None = None,
    style: CsvStyle = COMMAS,
) -> None:
    """As CSV. `rows` picks and orders them, as a table on the screen does."""
    control, columns = control or TaskControl(), {}
    wanted = range(len(listing)) if rows is None else rows
    for column in listing.columns:
        heading = cells.heading(column)
        while heading in columns:
            heading += " "
        spell = _speller(column)
        columns[heading] = [spell(row) for row in control.over(f"Writing the column {heading}", wanted, len(wanted))]
    write_table(path, columns, style=style)


def _speller(column: Column) -> Callable[[int], str]:
    if column.unit in (Unit.TEXT, Unit.TIME):
        return column.text
    numbers = cells.numbers(column).round(6) + 0
    return lambda row: number_text(numbers.item(row))


def write_diagram(
    plan: Plan,
    corridor: Corridor,
    path: Path | str,
    start: int | None = None,
    end: int | None = None,
    control: TaskControl | None = None,
) -> None:
    """As PNG or SVG, for the period from `start` to `end`."""
    if suffix_of(path, DIAGRAM_SUFFIXES) == ".png":
        from dmdesk.reports.diagram.png import write_png as write
    else:
        from dmdesk.reports.diagram.svg import write_svg as write
    from dmdesk.reports.diagram.sheet import captioned_sheet

    control = control or TaskControl()
    control.begin("Drawing the diagram")
    work_out_orders(Outlook(plan))
    with replacing(path) as draft:
        caption = "Invented delays. " * plan.problem.scenario.invented + Report(plan).title
        write(captioned_sheet(plan, corridor, caption, start, end), draft, control)
