"""`dmdesk replay --recorded`: live through a day as it really ran, with the methods side by side."""

import json
import sys
from argparse import Namespace
from typing import Any

from dmdesk.analysis import words
from dmdesk.analysis.day_review import KINDS_OF_PASSENGER, ReviewRow, review_rows, verdict
from dmdesk.cli import options, waiting
from dmdesk.cli.text import paragraph
from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.recorded import read_record
from dmdesk.methods.recorded.day import RecordedDay
from dmdesk.methods.recorded.replaying import RULE_BOOK, DayReview, look_times, review_day
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.reports.result import plain


def run(args: Namespace) -> int:
    if args.overrides:
        raise InputError("--overrides cannot be used with --recorded: each method is to be judged on its own orders")
    method, instance = options.chosen_method(args), read_instance(args.instance)
    settings, record = instance.settings_with(options.given_settings(args)), read_record(args.recorded, instance)
    look_times(instance, args.step)  # a bad step is refused before the solver is loaded
    waiting.warm_up_with_notice()
    day = RecordedDay(instance, record, settings)
    methods = [method, *(rule for rule in RULE_BOOK if rule != method and not args.alone)]
    notices = [*options.method_notices(args), *words.notices(day.truth)]
    for notice in notices:
        print(notice, file=sys.stderr)
    with waiting.progress_line(terminal_only=True) as show, waiting.stopped_by_interrupt(show) as control:
        review = waiting.in_thread(review_day, day, methods, args.step, control)
    print(json.dumps(_as_data(review, notices)) if args.json else _as_text(review))
    return 0


def _as_data(review: DayReview, notices: list[str]) -> dict[str, Any]:
    """The figures of the chosen method stand at the top level too."""
    no_wait, *rows, hindsight = (dict(list(row._asdict().items())[2:]) for row in review_rows(review))
    methods = [
        {"method": each.method.name, "parameters": each.method.values(), **row}
        | {"longest_solve_seconds": each.longest_solve}
        for each, row in zip(review.methods, rows, strict=True)
        if each.method
    ]
    data = methods[0] | {
        "total_delay": rows[0]["informed_delay"],
        "no_wait_delay": no_wait["informed_delay"],
        "hindsight_delay": hindsight["informed_delay"],
        "no_wait": no_wait,
        "methods": methods,
        "hindsight": hindsight,
        "step": review.looks.step / MINUTE,
        "solves": len(review.looks),
        "modelled_demand": review.no_wait.informed.problem.instance.demand.modelled,
        "notices": notices,
    }
    return plain(data)


def _as_text(review: DayReview) -> str:
    rows, looks = review_rows(review), review.looks
    width = max(len(row.label) for row in rows)

    def line(row: ReviewRow) -> str:
        delays = ((row.informed_delay, row.informed_share), (row.loyal_delay, row.loyal_share))
        cells = "".join(f"{delay:>11,.0f}{'' if share is None else f'{share:.1%}':>8}" for delay, share in delays)
        return f"{row.label:<{width}}{cells}{row.orders:>8,}{row.waits:>7,}"

    period = f" from {clock_text(looks[0])} to {clock_text(looks[-1])}" if looks else ""
    return "\n".join(
        [
            f"{review.no_wait.informed.problem.instance.name}, as it ran: {counted(len(looks), 'look')}{period}",
            "Passenger delay in minutes, and as a share of no waiting:",
            "",
            f"{'':<{width}}{'Informed':>19}{'Loyal':>19}{'Orders':>8}{'Waits':>7}",
            *map(line, rows),
            "",
            paragraph(verdict(review)),
            paragraph(KINDS_OF_PASSENGER),
        ]
    )
