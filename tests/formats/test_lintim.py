import random
import shutil

import pytest

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.options import ImportOptions
from dmdesk.model.timetable import LinkKind
from tests.lintim_sets import ACTIVITIES, EVENTS, FILES, write_data_set


def imported(folder, **changes):
    return import_source(open_source(write_data_set(folder, **changes)), ImportOptions())


def disposition(tmp_path, *options, **changes):
    source, out, tim = write_data_set(tmp_path / "set", **changes), tmp_path / "out", tmp_path / "out.tim"
    assert main(["import", str(source), "--out", str(out)]) == 0
    solve = ["solve", str(out), "--delays", str(out / "scenarios/lintim.csv"), "--timetable", str(tim)]
    assert main([*solve, "--method", "waiting-time", "--all-connections", *options]) == 0
    header, *rows = tim.read_text().splitlines()
    assert header == "#event-id; time"
    return dict(tuple(map(int, row.split("; "))) for row in rows)


def test_trains_are_the_chains_of_drives_and_waits_however_the_window_cuts_them(tmp_path):
    instance = imported(tmp_path).instance
    assert instance.name == "Tiny"
    assert instance.stations.name == ("Aue", "Börde, Ost", "Celle")
    calls = {name: len(instance.calls_of(train)) for name, train in instance.trains.by_name.items()}
    assert calls == {"L1 08:00 from 1": 2, "L2 08:11 from 2": 2, "L2 08:16 from 2": 2, "L1 09:00 from 1": 1}
    assert instance.demand.passengers.tolist() == [30]


def test_slack_absorbs_part_of_a_delay_on_an_activity(tmp_path):
    times = disposition(tmp_path, "--max-wait", "0")
    assert list(times) == [1, 2, 3, 4, 5, 6, 7, 8]
    assert (times[1], times[2], times[4]) == (28800 + 120, 28800 + 120 + 540 + 240, 29580)


def test_a_train_that_waits_holds_up_the_one_planned_behind_it(tmp_path):
    times = disposition(tmp_path, "--max-wait", "5")
    assert (times[4], times[6]) == (times[2] + 120, times[2] + 120 + 120)


def test_the_last_delay_of_an_event_counts(tmp_path):
    assert disposition(tmp_path, event_delays="1; 600\n1; 60")[1] == 28860


def test_delay_files_may_be_missing(tmp_path):
    assert disposition(tmp_path, event_delays=None, activity_delays=None)[2] == 29400


def test_lower_bounds_shrink_by_the_last_factor_that_the_settings_give(tmp_path):
    changes = {"private": "DM_lower_bound_reduction_factor; 0.5 # half", "activity_delays": ""}
    assert imported(tmp_path, **changes).instance.calls.min_run.max() == 270


def test_settings_may_move_a_file(tmp_path):
    folder = write_data_set(tmp_path / "set", events=None, private='default_events_expanded_file; "other/e.giv"')
    (folder / "other").mkdir()
    (folder / "other/e.giv").write_text(EVENTS)
    assert len(open_source(folder).instance.trains) == 4


def test_a_turnaround_carries_a_delay_but_no_passengers(tmp_path):
    links = imported(tmp_path, activities=ACTIVITIES + '9; -1; "fixed-turnaround"; 7; 8; 300; 9000; 0').instance.links
    assert links.kind.tolist() == [LinkKind.HEADWAY, LinkKind.TURNAROUND]


def test_a_zip_bare_type_words_and_old_layouts_read_the_same(tmp_path):
    events = "\r\n".join(line.rsplit(";", 1)[0] for line in EVENTS.replace('"', "").splitlines())
    folder = write_data_set(tmp_path / "zipped" / "set", events="\ufeff" + events)
    old = open_source(shutil.make_archive(str(tmp_path / "set"), "zip", folder.parent)).instance
    new = imported(tmp_path / "plain").instance
    assert (old.calls.station.tolist(), old.calls.extras) == (new.calls.station.tolist(), new.calls.extras)


def test_without_departure_times_the_passengers_of_each_period_are_spread(tmp_path):
    result = imported(tmp_path, groups=None)
    assert result.instance.demand.passengers.sum() > 0
    assert "OD.giv travel every 60 min" in str(result.summary)


def test_without_any_demand_it_is_modelled(tmp_path):
    assert imported(tmp_path, groups=None, flows=None).instance.demand.modelled


def test_a_delay_on_a_change_is_accounted_for(tmp_path):
    assert "1 activity delay: only a drive or a wait" in str(imported(tmp_path, activity_delays="5; 60").summary)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"events": None}, "has no delay-management/Events-expanded.giv. Roll it out first"),
        ({"activities": None}, "has no delay-management/Activities-expanded.giv"),
        ({"events": "# nothing"}, "Events-expanded.giv: it lists no events"),
        ({"events": EVENTS.replace("29400", "soon")}, "Events-expanded.giv, row 3: the time 'soon' is not a number"),
        ({"events": EVENTS + '8; 1; "departure"; 1; 0; 1'}, "row 10: event 8 is listed twice"),
        ({"activities": ACTIVITIES + '9; 1; "fly"; 1; 2; 1; 1; 0'}, "row 9: the type 'fly' is none of"),
        ({"activities": ACTIVITIES + '9; 1; "drive"; 8; 77; 1; 1; 0'}, "row 9: there is no event 77"),
        ({"activities": ACTIVITIES + '9; 1; "drive"; 2; 8; 1; 1; 0'}, "a drive must lead from departure to arrival"),
        ({"activities": ACTIVITIES + '9; 1; "drive"; 1; 3; 1; 1; 0'}, "row 2 already has a drive or wait that leaves"),
        ({"activities": ACTIVITIES.replace("1; 2; 540", "1; 2; 601")}, "at least 601 s, but is planned from 08:00"),
        ({"activities": ACTIVITIES.replace("4; 6; 120", "4; 6; 999")}, "events 6 and 4 in neither order"),
        ({"event_delays": "99; 60"}, "Delays-Events.giv, row 1: there is no event 99"),
        ({"activity_delays": "1"}, "Delays-Activities.giv, row 1: the delay is missing"),
        ({"groups": "1;9;28800;3"}, "OD-Expanded.giv, row 1: there is no stop 9"),
        ({"private": 'include; "Config.cnf"'}, "include each other in a circle"),
        ({"private": "DM_lower_bound_reduction_factor; 2"}, "Private-Config.cnf, row 1: DM_lower_bound"),
    ],
)
def test_a_bad_data_set_is_refused_with_file_row_and_cause(tmp_path, capsys, changes, message):
    assert main(["import", str(write_data_set(tmp_path / "set", **changes)), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_part_of_a_data_set_gives_no_timetable_that_lintim_would_misread(tmp_path, capsys):
    out = tmp_path / "out"
    main(["import", str(write_data_set(tmp_path / "set")), "--out", str(out), "--to", "08:30", "--later-trains", "0"])
    solve = ["solve", str(out), "--delays", str(out / "scenarios/lintim.csv"), "--method", "no-wait"]
    assert main([*solve, "--timetable", str(tmp_path / "out.tim")]) == 2
    assert "LinTim needs a time for every event" in capsys.readouterr().err


def test_damaged_files_give_an_instance_or_a_refusal(tmp_path):
    dice, outcomes = random.Random(6), set()
    junk = [
        "",
        "-1",
        "0",
        "1",
        "2",
        "4",
        "1e99",
        "nan",
        "2.5",
        "29580",
        '"wait"',
        '"headway"',
        "arrival",
        "\0",
        "#",
        "²",
    ]
    for _ in range(200):
        name = dice.choice(list(FILES))
        rows = [line.split(";") for line in FILES[name][1].splitlines()] or [[""]]
        for _ in range(dice.randint(1, 3)):
            row = dice.choice(rows)
            row[dice.randrange(len(row))] = dice.choice(junk)
        try:
            imported(tmp_path, **{name: "\n".join(map(";".join, rows))})
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
