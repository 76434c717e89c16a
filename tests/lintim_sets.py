"""A tiny LinTim data set: line 1 feeds line 2 at stop 2, and a second train of line 2 follows at a headway."""

EVENTS = """\
# event-id; periodic-id; type; time; passengers; stop-id
1; 1; "departure"; 28800; 0.0; 1
2; 2; "arrival"; 29400; 0.0; 2
3; 3; "arrival"; 29460; 0.0; 2
4; 4; "departure"; 29580; 0.0; 2
5; 5; "arrival"; 30180; 30.0; 3
6; 4; "departure"; 29760; 0.0; 2
7; 5; "arrival"; 30360; 0.0; 3
8; 1; "departure"; 32400; 0.0; 1
"""
ACTIVITIES = """\
# activity-id; periodic-id; type; tail; head; lower; upper; passengers
1; 1; "drive"; 1; 2; 540; 700; 30.0
2; 2; "wait"; 3; 4; 60; 180; 0.0
3; 3; "drive"; 4; 5; 540; 700; 30.0
4; 3; "drive"; 6; 7; 540; 700; 0.0
5; 4; "change"; 2; 4; 120; 3720; 30.0
6; 5; "headway"; 6; 4; 120; 3480; 0.0
7; 5; "headway"; 4; 6; 120; 3480; 0.0
"""
PERIODIC = """\
1; "departure"; 1; 1; 0; >; 1
2; "arrival"; 2; 1; 0; >; 1
3; "arrival"; 2; 2; 0; >; 1
4; "departure"; 2; 2; 0; >; 1
5; "arrival"; 3; 2; 30; >; 1
"""
CONFIG = """\
setting-name; setting-value
include; "../../Global-Config.cnf"
ptn_name; "Tiny"
period_length; 60
DM_lower_bound_reduction_factor; 1
include_if_exists; "Private-Config.cnf"
"""
FILES = {
    "config": ("basis/Config.cnf", CONFIG),
    "private": ("basis/Private-Config.cnf", ""),
    "stops": ("basis/Stop.giv", "1; A; Aue; 0; 0\n2; B; Börde, Ost; 1; 0\n3; C; Celle; 2; 0"),
    "flows": ("basis/OD.giv", "1; 1; 0\n1; 3; 30"),
    "groups": ("basis/OD-Expanded.giv", "1;3;28800;30\n2;3;29580;0"),
    "periodic": ("timetabling/Events-periodic.giv", PERIODIC),
    "events": ("delay-management/Events-expanded.giv", EVENTS),
    "activities": ("delay-management/Activities-expanded.giv", ACTIVITIES),
    "event_delays": ("delay-management/Delays-Events.giv", "# ID; delay\n1; 120"),
    "activity_delays": ("delay-management/Delays-Activities.giv", "# ID; delay\n1; 240"),
}


def write_data_set(folder, **changes):
    """A change is a file's new text, or None to leave it out."""
    for name, (place, usual) in FILES.items():
        if (text := changes.get(name, usual)) is not None:
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_text(text, encoding="utf-8")
    return folder
