"""Scenarios and overrides as JSON values. Databases and hand-over files hold these, so the names are fixed."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Cancellation, Delay, Disruption, ExtraTime, Scenario, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind

_DISRUPTIONS: dict[str, type[Disruption]] = {
    "cancellation": Cancellation,
    "skipped_stop": SkippedStop,
    "extra_time": ExtraTime,
    "slow_section": SlowSection,
}
_KINDS = {disruption: kind for kind, disruption in _DISRUPTIONS.items()}


def scenario_document(scenario: Scenario) -> dict[str, Any]:
    return {
        "name": scenario.name,
        "delays": _delay_rows(scenario.delays),
        "disruptions": [{"kind": _KINDS[type(each)], **asdict(each)} for each in scenario.disruptions],
        "now": scenario.now,
        "past_holds": _delay_rows(scenario.past_holds),
    }


def scenario_from(document: dict[str, Any]) -> Scenario:
    return Scenario(
        name=document["name"],
        delays=_delays_from(document["delays"]),
        disruptions=tuple(_disruption_from(**each) for each in document["disruptions"]),
        now=document["now"],
        past_holds=_delays_from(document["past_holds"]),
    )


def override_rows(overrides: Iterable[Override]) -> list[list[Any]]:
    return [[each.feeder_call, each.train_call, each.choice] for each in overrides]


def overrides_from(rows: list[list[Any]]) -> tuple[Override, ...]:
    return tuple(Override(feeder_call, train_call, Choice(choice)) for feeder_call, train_call, choice in rows)


def _delay_rows(delays: Iterable[Delay]) -> list[list[int]]:
    return [[each.call, each.event, each.seconds] for each in delays]


def _delays_from(rows: list[list[int]]) -> tuple[Delay, ...]:
    return tuple(Delay(call, EventKind(event), seconds) for call, event, seconds in rows)


def _disruption_from(kind: str, **values: Any) -> Disruption:
    if "event" in values:
        values["event"] = EventKind(values["event"])
    return _DISRUPTIONS[kind](**values)
