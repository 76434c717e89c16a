"""`dmdesk replay`: replay one scenario, and compare the outcome with no waiting and with hindsight."""

import json
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.cli import options, recorded, study_options, waiting
from dmdesk.cli.results import HOLDS_SHOWN
from dmdesk.cli.text import paragraph
from dmdesk.common.errors import Cancelled
from dmdesk.common.phrases import counted
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import Method, NoWait, Solution, solve
from dmdesk.methods.replay import Foresight, Replay, replay
from dmdesk.model.arrays import EventId, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.extension import with_extra_trains
from dmdesk.reports.result import plain
from dmdesk.study import sentences


class _Outcome(NamedTuple):
    replayed: Replay
    no_wait: Replay
    """The replay of no waiting. It differs from hindsight because passengers cannot see ahead either."""
    hindsight: Solution


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="INSTANCE", help="a folder, or a zip, of tables")
    day = parser.add_mutually_exclusive_group(required=True)
    day.add_argument("--delays", type=Path, metavar="FILE", help="the delays and disruptions")
    day.add_argument("--recorded", type=Path, metavar="FILE", help="when trains really ran; methods see only the past")
    parser.add_argument("--alone", action="store_true", help="with --recorded: do not compare the method with rules")
    parser.add_argument("--overrides", type=Path, metavar="FILE", help="your own wait and depart decisions")
    parser.add_argument("--json", action="store_true", help="print one JSON object in place of text")
    study_options.add_foresight_options(parser)
    options.add_method_options(parser)
    options.add_setting_options(parser)


def run(args: Namespace) -> int:
    if args.recorded:
        return recorded.run(args)
    method, settings = options.chosen_method(args), options.given_settings(args)
    foresight, instance = study_options.chosen_foresight(args), read_instance(args.instance)
    scenario = read_scenario(args.delays, instance)
    instance = with_extra_trains(instance, scenario.extra_trains)
    overrides = (
        read_overrides(args.overrides, instance, instance.settings_with(settings).routing) if args.overrides else ()
    )
    waiting.warm_up_with_notice()
    problem = Problem(instance, scenario, overrides, instance.settings_with(settings))
    notices = [*options.method_notices(args), *words.notices(problem)]
    for notice in notices:
        print(notice, file=sys.stderr)
    with waiting.progress_line(terminal_only=True) as show, waiting.stopped_by_interrupt(show) as control:
        outcome = waiting.in_thread(_outcome, problem, method, foresight, control)
    print(json.dumps(_as_data(outcome, foresight, notices)) if args.json else _as_text(outcome, foresight))
    return 0


def _outcome(problem: Problem, method: Method, foresight: Foresight, control: TaskControl) -> _Outcome:
    replayed, quiet = replay(problem, method, foresight, control), control.within(quiet=True)
    control.report(Progress("Comparing with no waiting and with hindsight"))
    outcome = _Outcome(
        replayed, replay(problem.with_overrides(()), NoWait(), foresight, quiet), solve(problem, method, quiet)
    )
    if control.cancelled:
        raise Cancelled
    return outcome


def _as_data(outcome: _Outcome, foresight: Foresight, notices: list[str]) -> dict[str, Any]:
    replayed, no_wait, hindsight = outcome
    data = {
        "method": hindsight.method.name,
        **asdict(replayed.figures),
        "no_wait_delay": no_wait.plan.total_delay,
        "hindsight_delay": hindsight.plan.total_delay,
        "hindsight_status": hindsight.status.value,
        "notice": foresight.notice / MINUTE,
        "step": foresight.step / MINUTE,
        "solves": replayed.solves,
        "cut_short": replayed.cut_short,
        "solve_seconds": replayed.seconds,
        "longest_solve_seconds": replayed.longest_solve,
        "no_wait": asdict(no_wait.figures),
        "modelled_demand": replayed.plan.problem.instance.demand.modelled,
        "parameters": hindsight.method.values(),
        "notices": notices,
        "holds": [_hold(replayed, departure) for departure in _waiting(replayed)],
    }
    return plain(data)


def _as_text(outcome: _Outcome, foresight: Foresight) -> str:
    replayed, no_wait, hindsight = outcome
    problem, total = hindsight.plan.problem, replayed.plan.total_delay
    own = words.headline(replayed.figures, no_wait.figures, problem.settings)
    foreseen = words.headline(hindsight.plan.figures, no_wait.figures, problem.settings)
    table = [("", "Replayed", "No waiting", "With hindsight")]
    table += [(each.label, each.value, each.no_wait, other.value) for each, other in zip(own, foreseen, strict=True)]
    departures = _waiting(replayed)
    lines = [
        f"{problem.instance.name}, scenario {problem.scenario.name}: {words.scenario_summary(problem.scenario)}",
        paragraph(sentences.foresight(foresight)),
        f"{words.method_summary(hindsight.method)}: {counted(replayed.solves, 'solve')} in "
        f"{replayed.seconds:.2f} s" + f", of which {replayed.cut_short:,} ended at a limit" * bool(replayed.cut_short),
        f"Passenger delay {total:,.2f} min, {words.against(total, no_wait.plan.total_delay)}",
        "",
        *(f"{label:<20}{value:>12}{base:>13}{other:>17}" for label, value, base, other in table),
        "",
        "Trains that waited:" if departures else "No train waited.",
        *(f"  {_hold_text(replayed, departure)}" for departure in departures[:HOLDS_SHOWN]),
    ]
    if len(departures) > HOLDS_SHOWN:
        lines.append(f"  ... and {len(departures) - HOLDS_SHOWN:,} more. --json lists them all.")
    return "\n".join(lines)


def _waiting(replayed: Replay) -> list[EventId]:
    """The departures that waited, sorted by when they began to wait."""
    began = replayed.plan.time - replayed.hold
    return sorted(np.flatnonzero(replayed.hold).tolist(), key=began.item)


def _hold(replayed: Replay, departure: EventId) -> dict[str, Any]:
    """One hold as JSON, with the last feeder that the train waited for. `kept` is false if it left before that came."""
    plan = replayed.plan
    instance, network = plan.problem.instance, plan.problem.network
    into = ints(network.connections_into(departure))
    last = max(into[replayed.held[into]], key=plan.ready.item)
    return {
        "station": instance.station_code(network.call[departure]),
        "train": words.train_of(instance, departure),
        "feeder": words.train_of(instance, network.feeder[last]),
        "planned": clock_text(network.planned[departure]),
        "departure": clock_text(plan.time[departure]),
        "wait": replayed.hold[departure] / MINUTE,
        "kept": bool(plan.usable[last]),
    }


def _hold_text(replayed: Replay, departure: EventId) -> str:
    hold, seconds = _hold(replayed, departure), replayed.hold[departure]
    station = words.station_of(replayed.plan.problem.instance, departure)
    return (
        f"{clock_text(replayed.plan.time[departure] - seconds):<9}{hold['train']} waited {words.duration(seconds)} at "
        f"{station} for {hold['feeder']}, and left {'without it ' * (not hold['kept'])}at {hold['departure']}."
    )
