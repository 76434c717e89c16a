"""A study as files. As with a report, an export that fails or is cancelled leaves the old file."""

from pathlib import Path

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.palette import LIGHT
from dmdesk.diagrams.picture import TEXT_SIZE, Box, Picture
from dmdesk.formats.files import filling, replacing
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.reports.export import DIAGRAM_SUFFIXES, REPORT_SUFFIXES, suffix_of, write_listing
from dmdesk.study import sentences
from dmdesk.study.charts import Chart, bars_height, has_bars, has_curves
from dmdesk.study.design import SWEEPS
from dmdesk.study.stored import Study
from dmdesk.study.tables import scenario_table, tables

STUDY_SUFFIXES = (*REPORT_SUFFIXES, *DIAGRAM_SUFFIXES, ".csv")
_NOT_ALWAYS_THERE = ("quality", "replay", "running-time", "convergence", *(each.key for each in SWEEPS))
_MARGIN = 16
_LINE = 20


def write_study(study: Study, path: Path, control: TaskControl | None = None, style: CsvStyle = COMMAS) -> None:
    """PDF has tables and charts, xlsx the tables, PNG and SVG the charts, and CSV a row per scenario and method."""
    suffix, control = suffix_of(path, STUDY_SUFFIXES), control or TaskControl()
    if suffix == ".csv":
        write_listing(scenario_table(study.findings).listing, path, control=control, style=style)
        return
    if suffix in DIAGRAM_SUFFIXES and not _has_charts(study):
        raise InputError(Fault("the study has no delay to draw", str(path)))
    control.begin("Writing the study")
    with replacing(path) as draft:
        if suffix == ".pdf":
            from dmdesk.reports.study.pdf import write_pdf

            write_pdf(study, draft, control)
        elif suffix == ".xlsx":
            _write_workbook(study, draft, control)
        elif suffix == ".png":
            from dmdesk.reports.diagram.png import write_png

            write_png(_sheet(study), draft, control)
        else:
            from dmdesk.reports.diagram.svg import write_svg

            write_svg(_sheet(study), draft, control)


def write_study_folder(
    study: Study, folder: Path, control: TaskControl | None = None, style: CsvStyle = COMMAS
) -> None:
    """Every kind of file, with a CSV file for each table. No table of an earlier study stays behind."""
    names = ["study.pdf", "study.xlsx", "scenarios.csv", *["charts.png", "charts.svg"] * _has_charts(study)]
    with filling(folder, ["charts.png", "charts.svg", *(f"{name}.csv" for name in _NOT_ALWAYS_THERE)]) as draft:
        for name in names:
            write_study(study, draft / name, control, style)
        for table in tables(study.findings):
            write_listing(table.listing, draft / f"{table.name}.csv", control=control, style=style)


def _has_charts(study: Study) -> bool:
    return has_bars(study.findings) or has_curves(study.findings)


def _write_workbook(study: Study, path: Path, control: TaskControl) -> None:
    from dmdesk.reports.workbook import writing_book

    findings, shown = study.findings, tables(study.findings)
    with writing_book(path, control) as book:
        summary = book.workbook.add_worksheet("Summary")
        summary.hide_gridlines(2)
        lines = [(study.title, book.title), (sentences.design(findings.design), None)]
        lines += [(line, book.bold) for line in sentences.notices(study)]
        lines += [("", None), *((line, None) for line in sentences.conclusions(findings))]
        for table in shown:
            lines += [("", None), (table.title, book.bold), (table.explanation, None)]
        for row, (text, style) in enumerate(lines):
            book.text(summary, row, 0, text, style)
        for table in [*shown, scenario_table(findings)]:
            book.sheet(table.name.replace("-", " ").capitalize(), table.listing, range(len(table.listing)))


def _sheet(study: Study) -> Picture:
    """The charts with a caption, for a picture file that is seen without a report around it."""
    from dmdesk.reports.diagram.sheet import HEIGHT, WIDTH, measure
    from dmdesk.reports.fonts import fitted

    findings, chart = study.findings, Chart(Box(0, 0, WIDTH, HEIGHT), LIGHT, measure)
    rest = chart.page.grown(-_MARGIN)
    for line in (study.title, sentences.design(findings.design), *sentences.notices(study)):
        first = rest.top == _MARGIN
        text = fitted(line, TEXT_SIZE, rest.width, first)
        chart.write(text, rest.left, rest.top + _LINE / 2, LIGHT.text if first else LIGHT.muted, 0, first)
        rest = rest._replace(top=rest.top + _LINE)
    split = rest.top + _MARGIN + bars_height(findings) * has_bars(findings)
    chart.bars(findings, rest._replace(top=rest.top + _MARGIN, bottom=split))
    chart.curves(findings, rest._replace(top=split + _MARGIN))
    return chart.picture
