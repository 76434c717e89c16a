import csv
import errno
import gc
import os
from xml.etree import ElementTree

import pytest
from PIL import Image, ImageColor
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from dmdesk.common.errors import Cancelled, InputError, SystemFault
from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import corridor_of_train
from dmdesk.diagrams.palette import LIGHT
from dmdesk.reports import write_diagram, write_listing, write_report


def export(report, path, control=None):
    instance = report.plan.problem.instance
    if path.suffix == ".csv":
        write_listing(report.decisions.listing(), path, control=control)
    elif path.suffix in (".png", ".svg"):
        write_diagram(report.plan, corridor_of_train(instance, instance.trains.by_name["SPR 2"]), path, control=control)
    else:
        write_report(report, path, control)


@pytest.fixture(params=["pdf", "xlsx", "csv", "png", "svg"])
def old_file(request, tmp_path):
    """A file that must still be there, unchanged and alone, when the test ends."""
    path = tmp_path / f"report.{request.param}"
    path.write_text("yesterday")
    yield path
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "yesterday")


def test_a_full_disk_leaves_the_old_file_and_says_why(report, old_file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SystemFault, match="could not be written: No space left on device"):
        export(report, old_file)


def test_cancelling_at_any_stage_leaves_the_old_file(report, old_file, tmp_path_factory):
    stages = []
    export(
        report,
        tmp_path_factory.mktemp("trial") / old_file.name,
        TaskControl(lambda progress: stages.append(progress.stage)),
    )
    for stage in {stages[0], stages[len(stages) // 2], stages[-1]}:
        control = TaskControl(lambda progress: progress.stage == stage and control.cancel())  # noqa: B023
        with pytest.raises(Cancelled):
            export(report, old_file, control)


def test_an_unknown_kind_of_file_is_refused(report, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.pdf or \.xlsx"):
        write_report(report, tmp_path / "report.doc")


def test_a_table_is_written_as_it_is_shown_with_bare_numbers_and_no_formulas(awkward_report, tmp_path):
    write_listing(awkward_report.decisions.listing(), tmp_path / "list.csv", rows=[2, 0])
    rows = list(csv.DictReader((tmp_path / "list.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["Decide by"], row["Station"], row["Wait needed (min)"]) for row in rows] == [
        ("10:20", "<b>x", "3"),
        ("10:06", "'=1+1", "2"),
    ]


def test_an_svg_keeps_names_as_text(awkward_report, tmp_path):
    export(awkward_report, tmp_path / "diagram.svg")
    texts = {each.text for each in ElementTree.parse(tmp_path / "diagram.svg").findall(".//{*}text")}
    assert {"=1+1", "<b>x", "Київ & თბილისი"} <= texts


def test_a_png_shows_the_hold(report, tmp_path):
    export(report, tmp_path / "diagram.png")
    with Image.open(tmp_path / "diagram.png") as image:
        plot = image.crop((0, image.height // 4, image.width, image.height * 3 // 4))
        assert ImageColor.getrgb(LIGHT.held) in {colour for _, colour in plot.getcolors(1 << 20)}


@pytest.mark.filterwarnings("error")
def test_a_workbook_can_be_cancelled_while_it_is_being_saved(report, tmp_path):
    control = TaskControl(lambda progress: progress.stage == "Writing the sheet Timetable" and control.cancel())
    with pytest.raises(Cancelled):
        write_report(report, tmp_path / "report.xlsx", control)
    gc.collect()
    assert not any(tmp_path.iterdir())


def test_an_svg_draws_on_white_in_a_viewer_that_does_not_clip(report, tmp_path, qapp):
    export(report, tmp_path / "diagram.svg")
    image = QImage(320, 200, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(str(tmp_path / "diagram.svg")).render(painter)
    lightness = [image.pixelColor(x, 60).lightness() for x in range(320)]
    assert min(lightness) < 250 < sorted(lightness)[160]
