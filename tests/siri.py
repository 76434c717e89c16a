"""SIRI Estimated Timetables for the tiny timetable of `trip_updates`."""

import datetime as dt
from zoneinfo import ZoneInfo

from tests.trip_updates import TRIPS, posix


def moment(time, days=0):
    return dt.datetime.fromtimestamp(posix(time, days), ZoneInfo("America/New_York")).isoformat()


def elements(**fields):
    """A mapping nests, a time of day becomes a moment, and None is left out."""

    def text(name, value):
        if isinstance(value, dict):
            return elements(**value)
        if isinstance(value, bool):
            return str(value).lower()
        return moment(value) if name.endswith("Time") and "T" not in value and ":" in value else value

    return "".join(f"<{name}>{text(name, value)}</{name}>" for name, value in fields.items() if value is not None)


def call(stop, aimed="-", expected="-", actual=None, **fields):
    """Times are "arrival-departure", or one for both."""
    for kind, times in (("Aimed", aimed), ("Expected", expected), ("Actual", actual or "-")):
        for side, time in zip(("Arrival", "Departure"), (times.split("-")[0], times.split("-")[-1]), strict=True):
            fields.setdefault(f"{kind}{side}Time", time or None)
    return elements(**{"RecordedCall" if actual else "EstimatedCall": {"StopPointRef": stop, **fields}})


def planned_calls(trip, **changed):
    """All the trip's calls with their aimed times. Keywords give the fields of a stop, or None to leave it out."""
    stops = [each.split() for each in TRIPS[trip][1].split(",")]
    return [call(stop, aimed, **changed.get(stop, {})) for stop, aimed in stops if changed.get(stop, {}) is not None]


def journey(reference, *calls, complete=None, **fields):
    lists = {f"{kind}Calls": "".join(each for each in calls if kind in each) for kind in ("Recorded", "Estimated")}
    fields = {"DatedVehicleJourneyRef": reference, **fields, **lists, "IsCompleteStopSequence": complete}
    return elements(EstimatedVehicleJourney=fields)


def delivery(*journeys, at="09:45", days=0, **fields):
    timetable = {"EstimatedJourneyVersionFrame": "".join(journeys)}
    body = {"ResponseTimestamp": moment(at, days), **fields, "EstimatedTimetableDelivery": timetable}
    return f'<Siri xmlns="http://www.siri.org.uk/siri" version="2.0">{elements(ServiceDelivery=body)}</Siri>'.encode()
