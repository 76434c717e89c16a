"""Reading a SIRI Estimated Timetable. Every element is either carried into the live update or counted."""

import datetime as dt
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.realtime.update import Extent, LiveCall, LiveEvent, LiveJourney, LiveUpdate, OtherContent, Service
from dmdesk.formats.realtime.xml_records import RecordStream

_DELIVERY, _FRAME = "EstimatedTimetableDelivery", "EstimatedJourneyVersionFrame"
_SOAP = ("Envelope", "Body", "GetEstimatedTimetableResponse", "ServiceDeliveryInfo", "Answer")
_CONTAINERS = frozenset(("Siri", "ServiceDelivery", _DELIVERY, _FRAME, *_SOAP))
_OTHER_CONTENT = {
    "VehicleMonitoringDelivery": OtherContent.VEHICLE_POSITION,
    "SituationExchangeDelivery": OtherContent.ALERT,
    "EstimatedServiceJourneyInterchange": OtherContent.INTERCHANGE,
    "ErrorCondition": OtherContent.FAILURE,
    "Fault": OtherContent.FAILURE,
}
_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_ACTIVITIES = {"alighting": True, "boarding": True, "noalighting": False, "noboarding": False, "passthru": False}
_BY_ROAD = {"bus", "coach", "taxi", "railreplacementbus"}
_DATE = re.compile(r"\d{4}-?\d\d-?\d\d")
_MOST_NAMES = 100
"""Of unused elements. Any further ones are counted together."""


def siri_request(now: dt.datetime) -> bytes:
    """What to post to a server that answers only a request in SIRI."""
    stamp = f"<RequestTimestamp>{now.isoformat(timespec='seconds')}</RequestTimestamp>"
    return (
        '<?xml version="1.0" encoding="UTF-8"?><Siri xmlns="http://www.siri.org.uk/siri" version="2.0">'
        f"<ServiceRequest>{stamp}<RequestorRef>dmdesk</RequestorRef>"
        f'<EstimatedTimetableRequest version="2.0">{stamp}</EstimatedTimetableRequest></ServiceRequest></Siri>'
    ).encode()


def parse_siri(blocks: Iterable[bytes], name: str, zone: dt.tzinfo) -> LiveUpdate:
    """`zone` is that of times which state none. No delivery says whether it is complete, so each is incremental."""
    reader, has_timetable = _SiriReader(zone), False
    for container, record in RecordStream(name, _CONTAINERS).read(blocks):
        if not container and record.tag not in _CONTAINERS:
            raise InputError(Fault("this is a web page or other XML, and GTFS-Realtime or SIRI is needed", name))
        has_timetable |= record.tag == _DELIVERY
        if record.tag not in _CONTAINERS:
            reader.take(container, record)
    update = reader.update
    if not update.journeys and (update.other_content[OtherContent.FAILURE] or reader.failed):
        raise InputError(Fault("its SIRI answer reports an error, and has no journeys", name))
    if not update.journeys and not has_timetable:
        raise InputError(Fault("this is SIRI, but not an Estimated Timetable (SIRI-ET)", name))
    return update


class _SiriReader:
    def __init__(self, zone: dt.tzinfo) -> None:
        self.update, self.zone, self.failed = LiveUpdate(incremental=True), zone, False
        self._frame_time: int | None = None

    def take(self, container: str, record: Element) -> None:
        update, fields = self.update, _Fields([record], self)
        match record.tag:
            case "EstimatedVehicleJourney":
                update.journeys.append(self._journey(fields.part(record.tag)))
            case "ResponseTimestamp":
                update.made = max(update.made or 0, fields.time(record.tag) or 0) or None
            case "RecordedAtTime" if container == _FRAME:
                self._frame_time = fields.time(record.tag)
                update.made = update.made or self._frame_time
            case "MoreData":
                update.more_to_come = bool(fields.flag(record.tag))
            case "Status":
                self.failed |= fields.flag(record.tag) is False
            case tag if tag in _OTHER_CONTENT or tag.endswith("Delivery"):
                update.other_content[_OTHER_CONTENT.get(tag, OtherContent.DELIVERY)] += 1
            case _:
                fields.count_rest()

    def _journey(self, fields: "_Fields") -> LiveJourney:
        framed, indirect = fields.part("FramedVehicleJourneyRef"), fields.part("DatedVehicleJourneyIndirectRef")
        references = [framed.text("DatedVehicleJourneyRef")]
        references += map(fields.text, ("DatedVehicleJourneyRef", "EstimatedVehicleJourneyCode", "VehicleJourneyRef"))
        kinds = {text.lower() for text in (*fields.texts("ServiceFeatureRef"), *fields.texts("VehicleMode"))}
        cancelled, extra = fields.flag("Cancellation"), fields.flag("ExtraJourney")
        service = Service.CANCELLED if cancelled else Service.EXTRA if extra else Service.PLANNED
        monitored = fields.flag("Monitored") is not False
        calls = tuple(
            self._call(call, monitored)
            for name in ("RecordedCall", "EstimatedCall")
            for call in fields.part(f"{name}s").parts(name)
        )
        numbers = [*fields.part("TrainNumbers").texts("TrainNumberRef")]
        numbers += map(fields.text, ("VehicleJourneyName", "VehicleRef"))
        frame = framed.text("DataFrameRef")
        journey = LiveJourney(
            trip_id=next(filter(None, references), ""),
            service=Service.FREIGHT if any("freight" in kind for kind in kinds) else service,
            calls=calls,
            extent=Extent.COMPLETE if fields.flag("IsCompleteStopSequence") else Extent.CHANGES,
            route_id=fields.text("LineRef"),
            date=frame.replace("-", "") if _DATE.fullmatch(frame) else "",
            numbers=tuple(filter(None, numbers)),
            line=fields.text("PublishedLineName"),
            by_road=bool(kinds & _BY_ROAD),
            ends=_ends(indirect, "AimedDepartureTime", "AimedArrivalTime")
            + _ends(fields, "OriginAimedDepartureTime", "DestinationAimedArrivalTime"),
            measured=fields.time("RecordedAtTime") or self._frame_time,
        )
        fields.count_rest()
        return journey

    def _call(self, fields: "_Fields", monitored: bool) -> LiveCall:
        cancelled, sides = bool(fields.flag("Cancellation")), ("Arrival", "Departure")
        statuses = [fields.text(f"{side}Status").lower() for side in sides]
        activities = [fields.word(f"{side}BoardingActivity", _ACTIVITIES) for side in sides]
        arrival, departure = (
            _event(fields, side, "cancelled" if cancelled else status, _ACTIVITIES.get(activity), monitored)
            for side, status, activity in zip(sides, statuses, activities, strict=True)
        )
        assignments = [fields.part(f"{side}StopAssignment") for side in reversed(sides)]
        quays = [each.text(name) for each in assignments for name in ("ActualQuayRef", "ExpectedQuayRef")]
        platforms = [fields.text(f"{side}PlatformName") for side in reversed(sides)]
        platforms += [each.text(name) for each in assignments for name in ("ActualQuayName", "ExpectedQuayName")]
        places = [fields.text("Order"), fields.text("VisitNumber")]
        return LiveCall(
            fields.text("StopPointRef"),
            (arrival, departure),
            stop_name=fields.text("StopPointName"),
            position=next((int(place) for place in places if place.isdecimal() and len(place) < 10), None),
            skipped="passthru" in activities,
            no_data=not (arrival.is_timed or departure.is_timed) and ("noreport" in statuses or not monitored),
            extra=bool(fields.flag("ExtraCall")),
            platform=next(filter(None, platforms), ""),
            assigned_stop=next(filter(None, quays), ""),
        )


def _event(fields: "_Fields", side: str, status: str, serves: bool | None, monitored: bool) -> LiveEvent:
    aimed, expected, actual = (fields.time(f"{kind}{side}Time") for kind in ("Aimed", "Expected", "Actual"))
    if expected is None and status == "ontime":
        expected = aimed
    if expected == aimed and (not monitored or status == "noreport"):  # the timetable repeated, and no prediction
        expected = None
    time = expected if actual is None else actual
    delay = None if time is None or aimed is None else time - aimed
    return LiveEvent(time, delay, aimed, actual is not None, status == "cancelled", serves)


def _ends(fields: "_Fields", leaves: str, arrives: str) -> tuple[LiveCall, ...]:
    origin = LiveCall(fields.text("OriginRef"), (LiveEvent(), LiveEvent(aimed=fields.time(leaves))))
    destination = LiveCall(fields.text("DestinationRef"), (LiveEvent(aimed=fields.time(arrives)), LiveEvent()))
    return tuple(end for end in (origin, destination) if end.stop_id and any(each.aimed for each in end.events))


class _Fields:
    """The children of an element. Each is taken out as it is read, so that what is left can be counted."""

    def __init__(self, children: Iterable[Element], reader: _SiriReader) -> None:
        self._reader = reader
        self._left: dict[str, list[Element]] = {}
        self._parts: list[_Fields] = []
        for child in children:
            self._left.setdefault(child.tag, []).append(child)

    def parts(self, name: str) -> list["_Fields"]:
        parts = [_Fields(each, self._reader) for each in self._left.pop(name, ())]
        self._parts += parts
        return parts

    def part(self, name: str) -> "_Fields":
        """All the elements of this name as one, which is empty if there are none."""
        self._parts.append(_Fields((child for each in self._left.pop(name, ()) for child in each), self._reader))
        return self._parts[-1]

    def texts(self, name: str) -> list[str]:
        return [each.text or "" for each in self._left.pop(name, ())]

    def text(self, name: str) -> str:
        return self.texts(name)[0] if name in self._left else ""

    def word(self, name: str, known: dict[str, bool]) -> str:
        """In lower case. Blank unless it is known."""
        word = self.text(name).lower()
        if word and word not in known:
            self._reader.update.unreadable[name] += 1
            return ""
        return word

    def flag(self, name: str) -> bool | None:
        return _FLAGS.get(self.word(name, _FLAGS))

    def time(self, name: str) -> int | None:
        if not (text := self.text(name)):
            return None
        try:
            date, _, clock = text.partition("T")
            is_midnight = clock.startswith("24:00:00")  # as XML allows for the end of a day
            time = dt.time.fromisoformat(f"00{clock[2:]}" if is_midnight else clock)
            day = dt.date.fromisoformat(date) + dt.timedelta(is_midnight)
            return int(dt.datetime.combine(day, time, time.tzinfo or self._reader.zone).timestamp())
        except (ValueError, OverflowError, OSError):  # Windows has no local time before 1970
            self._reader.update.unreadable[name] += 1
            return None

    def count_rest(self) -> None:
        unread = self._reader.update.unread
        for name, elements in self._left.items():
            unread[name if name in unread or len(unread) < _MOST_NAMES else "others"] += len(elements)
        for part in self._parts:
            part.count_rest()
