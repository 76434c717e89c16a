"""A snapshot as a scenario, with a summary of what matched."""

from dataclasses import dataclass

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.phrases import counted, examples
from dmdesk.formats.realtime.delays import lags, scenario_of
from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.matching import Matches, Unmatched, Unused
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.clock import DAY, MINUTE, clock_text, minutes_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Scenario, SkippedStop

_LONGEST_ID = 60


@dataclass(frozen=True, eq=False)
class Update:
    scenario: Scenario
    trips: int
    matched: int
    summary: ImportSummary

    @property
    def headline(self) -> str:
        return f"{self.matched:,} of {counted(self.trips, 'trip')} matched"


def read_update(message: FeedMessage, instance: Instance, name: str, earlier: Scenario | None = None) -> Update:
    """Raises InputError, naming the feed as `name`, if nothing in it is about this instance."""
    identities = Identities(instance)
    matches = Matches(message, identities)
    if cause := _why_useless(message, matches, identities):
        raise InputError(Fault(cause, name))
    update = Update(
        scenario_of(matches, instance, earlier or Scenario()), matches.trips, matches.matched, ImportSummary()
    )
    _account_for(update, matches, instance)
    if message.header.incrementality == FeedHeader.DIFFERENTIAL:
        update.summary.assumed.append("The feed lists only what has changed, so other trains may be late too")
    return update


def _why_useless(message: FeedMessage, matches: Matches, identities: Identities) -> str:
    if not matches.trips:
        others = {"vehicle": "vehicle positions", "alert": "alerts"}
        held = [words for name, words in others.items() if any(each.HasField(name) for each in message.entity)]
        return "it holds no trip updates" + (f", only {' and '.join(held)}" if held else "")
    if matches.unused[Unused.NO_DATE] and not any(news.times or news.cancelled for news in matches.news.values()):
        return "it gives clock times, and the instance has no date and time zone. Import it from the GTFS timetable"
    if matches.news:
        return ""
    reasons = "; ".join(
        f"{len(trips):,} {reason}, such as {_shown(trips[0])}" for reason, trips in matches.unmatched.items()
    )
    return f"none of its trips is in this instance ({reasons}). {_advice(message, matches, identities)}"


def _advice(message: FeedMessage, matches: Matches, identities: Identities) -> str:
    instance = identities.instance
    if identities.day_start is None:
        return "Import the instance from the GTFS timetable that belongs to this feed"
    date = instance.facts["service_date"]
    made = identities.local_time(message.header.timestamp)
    if made and not 0 <= message.header.timestamp - identities.day_start < DAY:
        return (
            f"The feed is of {made:%Y-%m-%d %H:%M} and the instance of {date}. Import the timetable for the feed's day"
        )
    if Unmatched.OTHER_DAY in matches.unmatched:
        return (
            f"The instance is of {date}. Import the timetable for the feed's day, "
            "and for trips that began the day before add --from 00:00"
        )
    return (
        f"The instance has trips such as {identities.trip_id[0]}. "
        "Import the current GTFS timetable of the same operator, with the feed's hours"
    )


def _account_for(update: Update, matches: Matches, instance: Instance) -> None:
    summary, scenario = update.summary, update.scenario
    predictions = sum(len(news.times) for news in matches.news.values())
    summary.read.append(f"{update.headline}, with {counted(predictions, 'predicted or observed time')}")
    if matches.now is None:
        summary.assumed.append("The feed's own time is not on the instance's clock, and sets no current time")
    else:
        summary.read.append(f"The feed was made at {clock_text(matches.now)}")
    if silent := len(instance.trains) - len(matches.news):
        summary.assumed.append(f"No new delay for {counted(silent, 'train')} that the feed does not mention")
    if behind := [lag for lag in lags(matches, instance) if lag >= MINUTE]:
        summary.assumed.append(
            f"No train beats its minimum times or leaves before its vehicle is in. That leaves "
            f"{counted(len(behind), 'train')} up to {minutes_text(max(behind))} min later than predicted"
        )
    for reason, trips in matches.unmatched.items():
        summary.leave_out(len(trips), "trip", f"{reason}: {examples(map(_shown, trips))}")
    for cause, count in matches.unused.items():
        summary.leave_out(count, "stop update", cause)

    delays = counted(len(scenario.delays), "source delay")
    if worst := max(scenario.delays, key=lambda delay: delay.seconds, default=None):
        where = f"{instance.train_name(worst.call)} at {instance.station_name(worst.call)}"
        delays += f", the worst {minutes_text(worst.seconds)} min ({where})"
    summary.result.append(delays)
    for kind, noun in ((Cancellation, "cancelled train"), (SkippedStop, "skipped stop")):
        if count := sum(isinstance(each, kind) for each in scenario.disruptions):
            summary.result.append(counted(count, noun))


def _shown(trip_id: str) -> str:
    return "".join(filter(str.isprintable, trip_id[:_LONGEST_ID]))
