"""A main line with a branch, and ways to look at its pictures."""

from dataclasses import replace

import numpy as np

from dmdesk.diagrams.corridors import corridor_between
from dmdesk.diagrams.picture import TEXT_HEIGHT, Label
from dmdesk.engine.plan import evaluate
from dmdesk.model.clock import clock_text
from tests.railways import Railway, instance_of


def main_line():
    """A-B-C-D, where IC 1 passes B. RE 7 comes from X and feeds SPR 2 at C. RE 9 runs Y-Z, far from everything."""
    trains = {
        "SPR 2": "A 09:50, B 09:55-09:56, C 10:05-10:06, D 10:16",
        "SPR 4": "A 10:20, B 10:25-10:26, C 10:35-10:36, D 10:46",
        "IC 1": "D 10:00, C 10:08-10:09, A 10:21",
        "RE 7": "X 09:50, C 10:03-10:04, Y 10:20",
        "RE 9": "Y 13:00, Z 13:20",
    }
    groups = [("X", "D", "09:45", 30), ("A", "D", "09:45", 10), ("Y", "Z", "12:50", 2)]
    return Railway(instance_of(trains, groups))


def late_feeder():
    return main_line().delayed("RE 7", at="C", minutes=4)


def renamed(railway, stations=(), trains=()):
    instance, stations, trains = railway.instance, dict(stations), dict(trains)
    return replace(
        railway,
        instance=replace(
            instance,
            stations=replace(instance.stations, name=tuple(stations.get(n, n) for n in instance.stations.name)),
            trains=replace(instance.trains, name=tuple(trains.get(n, n) for n in instance.trains.name)),
        ),
    )


def busy_line(headway=180, count=60):
    """Trains in both directions, every third of them late."""
    trains = {}
    for number in range(count):
        stops = "ABCDEF" if number % 2 else "FEDCBA"
        times = (clock_text(36_000 + number * headway + stop * 300) for stop in range(6))
        trains[f"SPR {number}"] = ", ".join(map(" ".join, zip(stops, times, strict=True)))
    railway = Railway(instance_of(trains, [("A", "F", "10:00", 5)]))
    for number in range(0, count, 3):
        railway = railway.delayed(f"SPR {number}", at="C", minutes=1 + number % 9)
    return railway


def plan_of(railway):
    return evaluate(railway.problem)


def between(railway, start, end):
    by_code = railway.instance.stations.by_code
    return corridor_between(railway.instance, by_code[start], by_code[end])


def codes(railway, stations):
    return "".join(railway.instance.stations.code[station] for station in stations)


def measure(text, bold):
    return len(text) * (7 if bold else 6.5)


def labels(picture):
    return [shape for shape in picture.inside + picture.outside if isinstance(shape, Label)]


def texts(picture):
    return [label.text for label in labels(picture)]


def overlapping(picture):
    """Pairs of labels whose rectangles meet, by the separating axis test."""

    def corners(label):
        box = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
        box = box.real * label.width / 2 + 1j * box.imag * (TEXT_HEIGHT - 2) / 2
        return label.x + 1j * label.y + box * np.exp(1j * np.radians(label.angle))

    def apart(one, other):
        sides = [box[corner + 1] - box[corner] for box in (one, other) for corner in (0, 1)]
        spans = [((one / side).real, (other / side).real) for side in sides]
        return any(a.max() <= b.min() or b.max() <= a.min() for a, b in spans)

    boxes = [(label.text, corners(label)) for label in labels(picture)]
    return [(a, b) for index, (a, one) in enumerate(boxes) for b, other in boxes[:index] if not apart(one, other)]
