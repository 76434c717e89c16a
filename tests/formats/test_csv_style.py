"""CSV for a Dutch or German spreadsheet."""

import locale
from dataclasses import replace

import pytest

from dmdesk.cli.dispatch import main
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.tables.cells import duration_text
from dmdesk.formats.tables.csv_style import COMMAS, SEMICOLONS, CsvStyle, style_named
from dmdesk.formats.tables.writer import number_text, write_table
from dmdesk.model.arrays import floats
from tests.formats.folders import assert_same, refusal, saved


def test_numbers_get_the_decimal_comma_and_names_keep_their_point(tmp_path):
    columns = {"train": ["12.3", "a;b"], "delay": [duration_text(150), number_text(-0.5)]}
    write_table(tmp_path / "t.csv", columns, style=SEMICOLONS)
    assert (tmp_path / "t.csv").read_text() == 'train;delay\n12.3;2,5\n"a;b";-0,5\n'


@pytest.mark.parametrize("style", [SEMICOLONS, CsvStyle(";", ".")])
def test_an_instance_comes_back_the_same_from_semicolons(small, tmp_path, style):
    instance = replace(small, demand=replace(small.demand, passengers=floats([1.234, 1234])))
    write_instance(instance, tmp_path / "out", style)
    assert f"B;Baden;47{style.decimal_mark}47" in (tmp_path / "out/stations.csv").read_text("utf-8")
    assert_same(read_instance(tmp_path / "out"), instance)


@pytest.mark.parametrize(("mark", "style"), [(",", SEMICOLONS), (".", COMMAS)])
def test_the_locale_tells_the_style(monkeypatch, mark, style):
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setattr(locale, "localeconv", lambda: {"decimal_point": mark})
    assert style_named("locale") == style


def test_a_style_that_does_not_exist_is_refused():
    assert "'dutch' is not comma, semicolon or locale" in refusal(style_named, "dutch")


@pytest.mark.parametrize(("option", "cells"), [([], ",2.5,"), (["--csv", "semicolon"], ";2,5;")])
def test_the_command_writes_commas_unless_it_is_told_otherwise(small, tmp_path, option, cells):
    delays = saved(tmp_path / "late.csv", "train,station,event,delay\nIC 1,B,arrival,2.5")
    files = ["--timetable", tmp_path / "times.csv", "--report", tmp_path / "calls.csv", "--table", "timetable"]
    assert (
        main([*map(str, ["solve", tmp_path / "small", "--delays", delays, "--method", "no-wait", *files]), *option])
        == 0
    )
    assert cells in (tmp_path / "times.csv").read_text("utf-8")
    assert cells in (tmp_path / "calls.csv").read_text("utf-8")


def test_an_import_writes_its_tables_and_scenarios_in_the_style(small, tmp_path):
    assert main(["import", str(tmp_path / "small"), "--out", str(tmp_path / "out"), "--csv", "semicolon"]) == 0
    assert "A;C;07:00;12,5" in (tmp_path / "out/demand.csv").read_text()
    assert (tmp_path / "out/scenarios/random.csv").read_text().startswith("train;station;")
