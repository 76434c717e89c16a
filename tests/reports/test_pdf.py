from dataclasses import replace
from datetime import UTC, datetime

import pytest
from pypdf import PdfReader

from dmdesk.analysis import words
from dmdesk.desk.logbook import LogLine
from dmdesk.engine.plan import evaluate
from dmdesk.methods import Status
from dmdesk.model.clock import clock
from dmdesk.model.my_stations import MyStations
from dmdesk.reports import Report, write_report
from dmdesk.reports.pdf import sections
from dmdesk.store import NoteKind
from tests.analysis.plans import holding, some_plan
from tests.analysis.test_words import without_numbers
from tests.railways import Railway, instance_of
from tests.random_railways import random_problem
from tests.track.test_ending_short import DOWN, UP, Closed


@pytest.fixture
def pages(tmp_path):
    def written(report):
        write_report(report, tmp_path / "report.pdf")
        return [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages]

    return written


def test_page_one_has_the_result_the_overrides_and_the_orders(report, pages):
    first = pages(report)[0]
    assert "Holding 1 train saves 740 min of passenger delay" in first
    assert "1, costing 80 min of passenger delay against the solver's own plan" in first
    assert "School class on board desk 4 2026-03-02 10:04 +80 min" in first
    assert "SPR 2 to C waits at B for IC 3, however long it takes. It is expected to wait 5 min" in first
    assert "the connection from IC 1 too. (Override)" in first


def test_a_report_at_the_end_of_a_shift_tells_of_the_holds_that_were_carried_out(junction, pages):
    late = junction.delayed("IC 1", "B", 4).ordered("SPR 2", "wait", "IC 1", "B")
    first = pages(Report(holding(replace(late, scenario=holding(late).scenario_at(clock("11:00"))))))[0]
    assert "Until 11:00, 1 train waited." in first
    assert "Holds carried out" in first
    assert "SPR 2 waited 3 min at B for IC 1." in first
    assert "no effect" not in first


def test_a_broken_connection_comes_with_what_to_announce(report, pages):
    assert "For F: take BUS 9 to F at 10:50, arriving 30 min late." in " ".join(pages(report))


def test_only_a_proved_plan_is_called_optimal(report, pages):
    assert "not proved optimal" in pages(report)[0]
    assert ": proved optimal under the overrides" in pages(replace(report, status=Status.OPTIMAL))[0]
    assert "optimal" not in pages(replace(report, status=None))[0]


def test_names_print_as_they_are_and_every_page_says_that_demand_is_modelled(awkward_report, pages):
    written = pages(awkward_report)
    assert all(name in " ".join(written) for name in awkward_report.plan.problem.instance.stations.name)
    assert all("modelled" in page for page in written)


def test_the_diagram_is_vector_graphics(report, pages, tmp_path):
    assert "SPR 2" in pages(report)[-1]
    assert not any(page.images for page in PdfReader(tmp_path / "report.pdf").pages)


def test_a_long_list_repeats_its_header_and_says_where_it_stops(pages, monkeypatch):
    trains = {f"IC {each}": f"A{each} 09:50, B{each} 10:03" for each in range(70)}
    trains |= {f"SPR {each}": f"B{each} 10:06, C{each} 10:16" for each in range(70)}
    railway = Railway(instance_of(trains, [(f"A{each}", f"C{each}", "09:45", 5) for each in range(70)]))
    for each in range(70):
        railway = railway.delayed(f"IC {each}", f"B{each}", 4)
    monkeypatch.setattr(sections, "MOST_HOLDS", 60)
    written = pages(Report(evaluate(railway.problem, railway.problem.holdable)))
    assert "The first 60 of 70 orders" in " ".join(written)
    listing = [page for page in written if "at the latest" in page]
    assert len(listing) > 2
    assert all("Decide by Order Passengers Saves" in page for page in listing)
    assert all(f"Page {number} of {len(written)}" in page for number, page in enumerate(written, 1))


def test_a_day_without_delays_has_a_report_too(junction, pages):
    assert "No train waits. Passenger delay is 0 min." in pages(Report(holding(junction)))[0]


@pytest.mark.parametrize("seed", range(6))
def test_disruptions_and_the_clock_are_reported(seed, pages):
    problem = random_problem(seed, overrides=True, disruptions=True, now=True, board_late=True)
    written = " ".join(pages(Report(some_plan(problem))))
    assert "is fixed" in written
    assert all(words.disruption(problem.instance, each) in written for each in problem.scenario.disruptions)


def test_a_report_for_my_stations_keeps_to_them_and_says_so(report, pages):
    text = " ".join(pages(replace(report, my_stations=MyStations(("C",)))))
    assert "keep to C." in text and "At your stations: 0 trains to hold" in text
    assert "No train waits for a feeder at your stations" in text
    assert "BUS 7" in text.partition("Broken connections")[2]


def test_the_report_of_a_shift_says_what_is_still_to_tell_and_has_the_log_last(report, pages):
    line = LogLine(datetime(2026, 3, 2, 10, 4, tzinfo=UTC), None, "anna", NoteKind.REPORT, "IC 1 is late", None, False)
    written = " ".join(pages(replace(report, log=(line,))))
    assert "To tell" in written and "To tell" not in " ".join(pages(report))
    assert written.index("what to announce") < written.index("IC 1 is late.")


def test_a_plan_that_is_worse_than_no_waiting_says_what_the_overrides_cost(junction):
    late = junction.delayed("IC 1", "B", 29)
    report = Report(holding(late.ordered("SPR 2", "wait", "IC 1", "B")), solver_plan=evaluate(late.problem))
    lead, why = report.conclusions
    assert " adds " in lead
    assert why == f"Without your overrides, passenger delay would be {report.override_cost:,.0f} min lower."


def test_a_connection_that_broke_earlier_is_set_apart_and_names_its_trains_as_an_order_does(pages):
    late = without_numbers().delayed("IC 09:50 D", "B", 4)
    past = replace(late, scenario=evaluate(late.problem).scenario_at(clock("10:10")))
    written = " ".join(pages(Report(evaluate(past.problem))))
    broke = "The 10:06 SPR to F left B without waiting for the 10:03 IC from A, which needed"
    assert f"The feeder has already come in 10:07 {broke}" in written


def test_advice_to_end_short_says_that_it_has_not_been_ordered(pages):
    written = " ".join(pages(Report(Closed(UP | DOWN).plan)))
    assert "SPR 1 End short With SPR 2. Not ordered yet" in written
    assert "SPR 1 to S ends at Q, and another vehicle runs the rest from R, at 08:29" in written
