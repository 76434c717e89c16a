"""`dmdesk study`: the paper's experiment on an instance."""

import hashlib
import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

from platformdirs import user_cache_path

from dmdesk.cli import options, study_options, waiting
from dmdesk.cli.csv_option import add_csv_option
from dmdesk.cli.dispatch import INTERRUPTED
from dmdesk.cli.text import paragraph, text_table
from dmdesk.common.errors import Cancelled, InputError, SystemFault
from dmdesk.common.file_names import real_path
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.tables.csv_style import style_named
from dmdesk.formats.targets import check_targets
from dmdesk.model.instance import Instance
from dmdesk.reports.export import suffix_of
from dmdesk.reports.study.data import as_data
from dmdesk.reports.study.export import STUDY_SUFFIXES, write_study, write_study_folder
from dmdesk.store import Store
from dmdesk.study import sentences, stored
from dmdesk.study.design import Design
from dmdesk.study.stored import Study
from dmdesk.study.tables import tables


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="INSTANCE", help="a folder, or a zip, of tables")
    study_options.add_design_options(parser)
    group = parser.add_argument_group("output", "A study that was interrupted goes on when the command is given again.")
    group.add_argument("--json", action="store_true", help="print one JSON object in place of text")
    group.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help=f"write a folder of all tables and charts, or one file ({', '.join(STUDY_SUFFIXES)}); may be given again",
    )
    add_csv_option(group)
    group.add_argument("--keep", action="store_true", help="keep the study and its instance in the desk's database")
    group.add_argument("--adopt", action="store_true", help="--keep, and make the best values the desk's defaults")
    group.add_argument("--db", type=Path, metavar="FILE", help="--keep, in this database in place of your own")
    group.add_argument("--restart", action="store_true", help="start anew even if this study has been begun")


def run(args: Namespace) -> int:
    design, style = study_options.chosen_design(args), style_named(args.csv)
    if args.adopt and not design.sweeps:
        raise InputError("--adopt needs a method with a parameter to tune: waiting-time, ratio or classical")
    for path in filterfalse(_is_folder, args.out):
        suffix_of(path, STUDY_SUFFIXES)
    check_targets([path / "study.pdf" if _is_folder(path) else path for path in args.out], args.instance)
    instance = read_instance(args.instance)
    design = replace(design, settings=instance.settings_with(options.given_settings(args)))
    kept = bool(args.keep or args.adopt or args.db)

    with Store.open(args.db) if kept else _scratch_store(args.instance, design) as store:
        study = _carried_out(store, instance, design, args)
        complete = study.findings.complete
        if args.adopt and complete:
            stored.adopt(store, study)
            _tell(f"The desk's defaults for {study.instance.name} are now {sentences.best_values(study.findings)}.")
        if kept:
            _tell(f"The study is kept with the instance {study.instance.name} in {store.path}.")
        try:
            for path in args.out if complete else ():
                (write_study_folder if _is_folder(path) else write_study)(study, path, style=style)
        finally:  # a file that cannot be written does not cost the user the result
            print(json.dumps(as_data(study)) if args.json else _as_text(study))
        for each in store.instances() if complete and not kept else ():
            store.delete_instance(each.id)
    if not complete:
        _tell("dmdesk: interrupted. Give the same command again to go on.")
    return 0 if complete else INTERRUPTED


def _carried_out(store: Store, instance: Instance, design: Design, args: Namespace) -> Study:
    """Run the study to its end, or until the first Ctrl-C."""
    instance_id = (store.find_instance(instance) or store.add_instance(instance)).id
    study_id = None if args.restart else stored.find_study(store, instance_id, design)
    if study_id is None:
        study_id = stored.add_study(store, instance_id, design)
    elif share := stored.load_study(store, study_id).findings.share_done:
        _tell(f"This study was {int(share * 100)}% done already. --restart runs it anew.")
    with waiting.progress_line() as show, waiting.stopped_by_interrupt(show) as control, suppress(Cancelled):
        waiting.in_thread(stored.carry_on, store, study_id, instance, control, args.jobs)
    return stored.load_study(store, study_id)


@contextmanager
def _scratch_store(instance: Path, design: Design) -> Iterator[Store]:
    """A database in the cache folder for this study alone. It is deleted when it is empty."""
    name = hashlib.sha256(json.dumps([str(real_path(instance)), design.document()]).encode()).hexdigest()[:16]
    try:
        store = Store.open(user_cache_path("dmdesk", appauthor=False) / "studies" / f"{name}.db", exclusive=True)
    except SystemFault as fault:
        _tell(f"This study cannot go on after an interruption. {fault}")
        store = Store.temporary()
    with store:
        yield store
        needed = bool(store.instances())
    for file in () if needed else store.path.parent.glob(f"{store.path.name}*"):
        with suppress(OSError):
            file.unlink()


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path) or not path.suffix  # noqa: PTH112 - pathlib raises on a name that is too long


def _as_text(study: Study) -> str:
    findings = study.findings
    lines = [study.title, *map(paragraph, [sentences.design(findings.design), *sentences.notices(study)])]
    for table in tables(findings):
        lines += ["", table.title, paragraph(table.explanation), "", text_table(table.listing)]
    return "\n".join([*lines, "", *map(paragraph, sentences.conclusions(findings))]).rstrip()


def _tell(text: str) -> None:
    print(text, file=sys.stderr)
