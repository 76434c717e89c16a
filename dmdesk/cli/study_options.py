"""The options that design a study or a replay."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from dmdesk.cli import options
from dmdesk.formats.tables import cells
from dmdesk.methods import METHODS
from dmdesk.methods.replay import Foresight
from dmdesk.model.clock import minutes_text
from dmdesk.model.settings import Settings
from dmdesk.study.design import SWEEPS, Design
from dmdesk.study.running import default_jobs

_ALL = -1


def add_design_options(parser: ArgumentParser) -> None:
    group, usual = parser.add_argument_group("study"), Design()

    def add(flag: str, parse: Callable[[str], Any], default: Any, name: str, text: str, shown: object = None) -> None:
        text += f" (default {default if shown is None else shown})"
        group.add_argument(flag, type=options.typed(parse), default=default, metavar=name, help=text)

    add("--scenarios", cells.whole_number, usual.scenarios, "N", "how many are drawn")
    add("--seed", cells.whole_number, usual.seed, "S", "the same seed draws the same scenarios")
    add("--share", _share, usual.share, "SHARE", "of arrivals that are delayed, such as 0.1 or 10%%")
    add("--shortest", cells.whole_number, usual.shortest, "MIN", "the shortest delay")
    add("--longest", cells.whole_number, usual.longest, "MIN", "the longest delay")
    add("--methods", _names, usual.methods, "M,M", f"to compare, out of {', '.join(METHODS)}", "all")
    for sweep in SWEEPS:
        tried = ",".join(f"{value:g}" for value in sweep.values)
        add(
            f"--{sweep.key}",
            cells.number_list,
            sweep.values,
            "X,X",
            f"the values to try for {sweep.method.name}",
            tried,
        )
    add("--time-limit", cells.number, usual.time_limit, "SECONDS", "for each solve", f"{usual.time_limit:g}")
    add("--jobs", cells.between(1, 256, cells.whole_number), default_jobs(), "N", "the cores to use")
    group.add_argument(
        "--whole-passengers", action="store_true", help="draw one day's whole passengers from the average demand"
    )
    group.add_argument(
        "--replay",
        type=options.typed(cells.whole_number),
        nargs="?",
        const=_ALL,
        default=0,
        metavar="N",
        help="also compare the methods with delays revealed as they occur, on N scenarios or on all",
    )
    add_foresight_options(parser)
    options.add_setting_options(parser)


def chosen_design(args: Namespace) -> Design:
    return Design(
        scenarios=args.scenarios,
        seed=args.seed,
        share=args.share,
        shortest=args.shortest,
        longest=args.longest,
        methods=args.methods,
        values={sweep.name: getattr(args, sweep.name) for sweep in SWEEPS},
        time_limit=args.time_limit,
        whole_passengers=args.whole_passengers,
        replays=args.scenarios if args.replay == _ALL else min(args.replay, args.scenarios),
        foresight=chosen_foresight(args),
        settings=Settings(**options.given_settings(args)),
    )


def add_foresight_options(parser: ArgumentParser) -> None:
    group, usual = parser.add_argument_group("replay"), Foresight()
    for flag, default, text in (
        ("--notice", usual.notice, "a delay is known at least this long before the planned time"),
        ("--step", usual.step, "between two looks at the news, and so between solves"),
    ):
        text += f" (default {minutes_text(default)})"
        group.add_argument(flag, type=options.typed(cells.duration), default=default, metavar="MIN", help=text)


def chosen_foresight(args: Namespace) -> Foresight:
    return Foresight(args.notice, args.step)


def _share(text: str) -> float:
    share = cells.number(text.removesuffix("%").strip()) / (100 if text.endswith("%") else 1)
    if not 0 <= share <= 1:
        raise ValueError(f"{cells.quoted(text)} is not a share such as 0.1 or 10%")
    return share


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())
