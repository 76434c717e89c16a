"""Reading GTFS-Realtime. Every field is either carried into the live update or counted."""

from collections.abc import Container

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet
from google.transit.gtfs_realtime_pb2 import (
    FeedEntity,
    FeedHeader,
    FeedMessage,
    TripDescriptor,
    TripUpdate,
    VehiclePosition,
)

from dmdesk.common.progress import TaskControl
from dmdesk.formats.gtfs.files import feed_time
from dmdesk.formats.realtime.update import (
    NOTHING_SAID,
    Extent,
    LiveCall,
    LiveEvent,
    LiveJourney,
    LiveUpdate,
    OtherContent,
    Service,
)

_Stop = TripUpdate.StopTimeUpdate
_SERVICES = {
    TripDescriptor.SCHEDULED: Service.PLANNED,
    TripDescriptor.UNSCHEDULED: Service.PLANNED,
    TripDescriptor.CANCELED: Service.CANCELLED,
    TripDescriptor.DELETED: Service.CANCELLED,
    TripDescriptor.ADDED: Service.EXTRA,
    TripDescriptor.NEW: Service.EXTRA,
    TripDescriptor.DUPLICATED: Service.COPY,
    TripDescriptor.REPLACEMENT: Service.REPLACEMENT,
}
_OTHER_ENTITIES = {
    "vehicle": OtherContent.VEHICLE_POSITION,
    "alert": OtherContent.ALERT,
    "shape": OtherContent.SHAPE,
    "stop": OtherContent.STOP,
    "trip_modifications": OtherContent.DETOUR,
}
_CLOSED = (VehiclePosition.NOT_ACCEPTING_PASSENGERS, VehiclePosition.NOT_BOARDABLE)
_UNDEFINED = "fields outside the reference"


def parse_trip_updates(data: bytes, known_trips: Container[str], control: TaskControl) -> LiveUpdate | None:
    """None if the bytes are not GTFS-Realtime.

    A planned trip that is not among `known_trips` comes without its calls, since most of a national feed is buses.
    """
    try:
        message = FeedMessage.FromString(data)
    except DecodeError:
        return None
    return _TripUpdateReader(message, known_trips).read(control) if message.HasField("header") else None


class _TripUpdateReader:
    def __init__(self, message: FeedMessage, known_trips: Container[str]) -> None:
        self._message, self._known_trips = message, known_trips
        header = message.header
        self._update = LiveUpdate(
            header.timestamp or None, incremental=header.incrementality == FeedHeader.DIFFERENTIAL
        )

    def read(self, control: TaskControl) -> LiveUpdate:
        header, update = self._message.header, self._update
        self._count(self._message)
        self._count(header, "feed_version")
        if _text(header.gtfs_realtime_version).partition(".")[0] not in ("1", "2"):
            update.unreadable["gtfs_realtime_version"] += 1
        for entity in self._message.entity:
            control.tick()
            self._count(entity)
            others = [content for name, content in _OTHER_ENTITIES.items() if entity.HasField(name)]
            update.other_content.update(others)
            if entity.HasField("trip_update") or (entity.is_deleted and not others):
                update.journeys.append(self._journey(entity))
        return update

    def _journey(self, entity: FeedEntity) -> LiveJourney:
        update, trip, properties = entity.trip_update, entity.trip_update.trip, entity.trip_update.trip_properties
        self._count(update, "vehicle")
        self._count(properties, "shape_id", "trip_headsign")
        service = Service.WITHDRAWN if entity.is_deleted else self._service(trip)
        is_copy = trip.schedule_relationship == TripDescriptor.DUPLICATED
        if not is_copy:
            self._count_given(properties, "trip_id", "start_date", "start_time")
        modified = trip.modified_trip
        trip_id = _text(trip.trip_id or modified.affected_trip_id)
        dated = properties if is_copy else modified if modified.affected_trip_id else trip
        is_known = not trip_id or trip_id in self._known_trips or service in (Service.EXTRA, Service.COPY)
        # Such a trip numbers its calls afresh.
        planned_numbers = service not in (Service.EXTRA, Service.REPLACEMENT) and not modified.affected_trip_id
        stops = update.stop_time_update if is_known else ()
        number = _text(properties.trip_short_name)
        return LiveJourney(
            trip_id,
            service,
            calls=tuple(filter(None, (self._call(stop, planned_numbers) for stop in stops))),
            extent=Extent.COMPLETE if service == Service.REPLACEMENT else Extent.SPARSE,
            entity_id=_text(entity.id),
            route_id=_text(trip.route_id),
            direction=str(trip.direction_id) if trip.HasField("direction_id") else "",
            date=_text(dated.start_date).replace("-", ""),
            start=self._start(_text(dated.start_time)),
            numbers=(number,) if number else (),
            copy_id=_text(properties.trip_id) if is_copy else "",
            delay=update.delay if update.HasField("delay") else None,
            measured=update.timestamp or None,
        )

    def _service(self, trip: TripDescriptor) -> Service:
        if TripDescriptor.SCHEDULE_RELATIONSHIP_FIELD_NUMBER in self._count(trip):
            return Service.UNDEFINED
        return _SERVICES.get(trip.schedule_relationship, Service.UNDEFINED)

    def _start(self, text: str) -> int | None:
        if text and feed_time(text) < 0:
            self._update.unreadable["start_time"] += 1
        return feed_time(text) if feed_time(text) >= 0 else None

    def _call(self, stop: TripUpdate.StopTimeUpdate, planned_numbers: bool) -> LiveCall | None:
        if _Stop.SCHEDULE_RELATIONSHIP_FIELD_NUMBER in self._count(stop):
            self._update.unreadable["schedule_relationship"] += 1
            return None
        no_data, properties = stop.schedule_relationship == _Stop.NO_DATA, stop.stop_time_properties
        alighting = boarding = None
        if stop.HasField("stop_time_properties"):
            self._count(properties, "stop_headsign")
            alighting, boarding = (
                getattr(properties, name) != properties.NONE if properties.HasField(name) else None
                for name in ("drop_off_type", "pickup_type")
            )
        if stop.departure_occupancy_status in _CLOSED:
            boarding = False
        else:
            self._count_given(stop, "departure_occupancy_status")
        numbered = stop.HasField("stop_sequence") and (planned_numbers or not stop.stop_id)
        return LiveCall(
            _text(stop.stop_id),
            (self._event(stop, "arrival", no_data, alighting), self._event(stop, "departure", no_data, boarding)),
            sequence=stop.stop_sequence if numbered else None,
            skipped=stop.schedule_relationship == _Stop.SKIPPED,
            no_data=no_data,
            assigned_stop=_text(properties.assigned_stop_id),
        )

    def _event(self, stop: TripUpdate.StopTimeUpdate, name: str, no_data: bool, serves: bool | None) -> LiveEvent:
        if not stop.HasField(name):
            return NOTHING_SAID if serves is None else LiveEvent(serves=serves)
        event = getattr(stop, name)
        self._count(event, "uncertainty")
        return LiveEvent(
            time=event.time if event.time > 0 and not no_data else None,
            delay=event.delay if event.HasField("delay") and not no_data else None,
            aimed=event.scheduled_time if event.scheduled_time > 0 else None,
            recorded=False if event.uncertainty else None,
            serves=serves,
        )

    def _count(self, message: Message, *unused: str) -> list[int]:
        """Count the unused fields that are given, and those that the reference lacks. Returns the latter's numbers.

        Protobuf sets a value that an enumeration lacks aside in the same way, and shows the default in its place.
        """
        self._count_given(message, *unused)
        undefined = [each.field_number for each in UnknownFieldSet(message)]
        if undefined:
            self._update.unread[_UNDEFINED] += len(undefined)
        return undefined

    def _count_given(self, message: Message, *names: str) -> None:
        for name in names:
            if message.HasField(name):
                self._update.unread[name] += 1


def _text(value: str | bytes) -> str:
    """Protobuf hands over a string as bytes if it is not UTF-8."""
    return (value.decode(errors="replace") if isinstance(value, bytes) else value).strip()
