"""What the user is told of a live update: what matched, what was left out, or why it is of no use."""

from collections import Counter

from dmdesk.common.phrases import counted, examples, listed
from dmdesk.formats.realtime.delays import lags
from dmdesk.formats.realtime.matches import Matches
from dmdesk.formats.realtime.matching import Evidence, Unmatched
from dmdesk.formats.realtime.news import Unused
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.clock import DAY, MINUTE, clock_text, minutes_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, ClosedDoors, Disruption, Scenario
from dmdesk.model.timetable import PLATFORM, EventKind

_LONGEST_ID = 60
_EVIDENCE = {
    Evidence.ID: "id",
    Evidence.ROUTE_AND_START: "route and start",
    Evidence.NUMBER: "train number",
    Evidence.AIMED_TIMES: "planned times",
}


def headline(matches: Matches) -> str:
    trips = len(matches.update.journeys)
    return f"{matches.matched:,} of {counted(trips, 'trip')} matched" if trips else "no changes"


def why_useless(matches: Matches, follows_on: bool) -> str:
    """Blank if it is of use. Changes that come after others may well be about no train of the instance."""
    update, news = matches.update, matches.news.values()
    if matches.unused[Unused.NO_DATE] and not any(each.times or each.cancelled for each in news):
        return "it gives clock times, and the instance has no date and time zone. Import it from the GTFS timetable"
    if matches.news or (update.incremental and follows_on and not _is_of_another_day(matches)):
        return ""
    if not matches.unmatched:
        others = listed(f"{content.value}s" for content in update.other_content)
        return "it holds no trip updates" + (f", only {others}" if others else "")
    reasons = "; ".join(
        f"{len(trips):,} {reason}, such as {_shown(trips[0])}" for reason, trips in matches.unmatched.items()
    )
    return f"none of its trips is in this instance ({reasons}). {_advice(matches)}"


def _is_of_another_day(matches: Matches) -> bool:
    made = matches.ids.on_clock(matches.update.made)
    return made is not None and not 0 <= made < max(DAY, int(matches.ids.instance.calls.arrival.max()))


def _advice(matches: Matches) -> str:
    ids = matches.ids
    if ids.day_start is None:
        return "Import the instance from the GTFS timetable that belongs to this feed"
    date, made = ids.instance.facts["service_date"], ids.local_time(matches.update.made)
    if made and _is_of_another_day(matches):
        return (
            f"The feed is of {made:%Y-%m-%d %H:%M} and the instance of {date}. Import the timetable for the feed's day"
        )
    if Unmatched.OTHER_DAY in matches.unmatched:
        return (
            f"The instance is of {date}. Import the timetable for the feed's day, "
            "and for trips that began the day before add --from 00:00"
        )
    if known := [trip for trip in matches.unmatched.get(Unmatched.UNKNOWN, ()) if trip in ids.trains_of_trip]:
        return f"The instance has other runs of {_shown(known[0])}. Import the timetable with the feed's hours"
    return (
        f"The instance has trips such as {ids.trip_id[0]}. "
        "Import the current GTFS timetable of the same operator, with the feed's hours"
    )


def summary(matches: Matches, scenario: Scenario, follows_on: bool) -> ImportSummary:
    told = ImportSummary(
        read=_read(matches),
        assumed=_assumed(matches, follows_on),
        result=_result(matches.ids.instance, scenario),
    )
    for reason, trips in matches.unmatched.items():
        told.leave_out(len(trips), "trip", f"{reason}: {examples(map(_shown, trips))}")
    for cause, count in matches.unused.items():
        told.leave_out(count, "stop update", cause)
    update = matches.update
    for content, count in update.other_content.items():
        told.leave_out(count, content.value, "only updates of trips are read")
    told.leave_out(update.unreadable.total(), "value", f"not valid: {_by_name(update.unreadable)}")
    told.leave_out(update.unread.total(), "value", f"not used for the advice: {_by_name(update.unread)}")
    return told


def _read(matches: Matches) -> list[str]:
    recorded = sum(len(news.recorded) for news in matches.news.values())
    predicted = sum(len(news.times) for news in matches.news.values()) - recorded
    times = f"{predicted:,} predicted and {counted(recorded, 'recorded time')}"
    lines = [f"{headline(matches)}, with {times}" if matches.update.journeys else "No changes"]
    if matches.evidence.keys() - {Evidence.ID}:
        counts = [f"{count:,} by {words}" for how, words in _EVIDENCE.items() if (count := matches.evidence[how])]
        lines.append(f"Matched: {listed(counts)}")
    if matches.now is not None:
        lines.append(f"The feed was made at {clock_text(matches.now)}")
    return lines


def _assumed(matches: Matches, follows_on: bool) -> list[str]:
    instance, lines = matches.ids.instance, []
    if matches.now is None:
        lines.append("The feed's own time is not on the instance's clock, and sets no current time")
    if silent := len(instance.trains) - len(matches.news):
        lines.append(f"No new delay for {counted(silent, 'train')} that the feed does not mention")
    if matches.update.incremental and follows_on:
        lines.append("The feed may list only what has changed, so what it said before still holds")
    elif matches.update.incremental:
        lines.append("The feed may list only what has changed, so other trains may be late too")
    if matches.unlisted:
        lines.append(f"No stop at {counted(matches.unlisted, 'planned call')} missing from a journey given as complete")
    if matches.update.more_to_come:
        lines.append("The server has more to send")
    if behind := [lag for lag in lags(matches.news, instance, matches.now) if lag >= MINUTE]:
        lines.append(
            f"No train beats its minimum times or leaves before its vehicle is in. That leaves "
            f"{counted(len(behind), 'train')} up to {minutes_text(max(behind))} min later than predicted"
        )
    return lines


def _result(instance: Instance, scenario: Scenario) -> list[str]:
    delays = counted(len(scenario.delays), "source delay")
    if worst := max(scenario.delays, key=lambda delay: delay.seconds, default=None):
        where = f"{instance.train_name(worst.call)} at {instance.station_name(worst.call)}"
        delays += f", the worst {minutes_text(worst.seconds)} min ({where})"
    nouns = [_noun(instance, each) for each in scenario.disruptions]
    planned = instance.calls.extras.get(PLATFORM)
    nouns += ["platform change" if planned and planned[each.call] else "platform" for each in scenario.platforms]
    lines = [delays, *(counted(nouns.count(noun), noun) for noun in sorted(set(nouns)))]
    if extra := scenario.extra_trains:
        lines.append(f"{counted(len(extra), 'extra train')}: {examples(each.name for each in extra)}")
    return lines


def _noun(instance: Instance, disruption: Disruption) -> str:
    match disruption:
        case Cancellation(start, end):
            return "cancelled train" if instance.is_whole_train(start, end) else "partly cancelled train"
        case ClosedDoors(_, event):
            return "boarding ban" if event == EventKind.DEPARTURE else "alighting ban"
    return "skipped stop"


def _by_name(counts: Counter[str]) -> str:
    return ", ".join(f"{_shown(name)} ({count:,})" for name, count in counts.most_common())


def _shown(text: str) -> str:
    return "".join(filter(str.isprintable, text[:_LONGEST_ID]))
