"""The lists of the PDF about the track."""

from reportlab.platypus import Flowable

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import StoppedTrain
from dmdesk.analysis.ending_short import REST_OF_THE_TRAIN, no_headway_caveat
from dmdesk.analysis.meetings import Meeting
from dmdesk.analysis.telling import Telling, meeting_telling, stopped_telling
from dmdesk.common.phrases import counted
from dmdesk.engine.track.running import blockages
from dmdesk.reports.pdf.layout import IN_THE_WORKBOOK, heading, table
from dmdesk.reports.tables import Tables

MOST_SWAPS, MOST_STOPPED = 100, 30
_STATES = {Telling.TO_TELL: " Not told yet.", Telling.TO_CHANGE: " Not told yet.", Telling.TOLD: " Told."}


def order_of_trains(tables: Tables) -> list[Flowable]:
    swaps = [(at, row) for at, row in enumerate(tables.track.rows.rows) if isinstance(row, Meeting) and row.is_swap]
    if not swaps:
        return []
    deadline, sentence, saves = map(tables.track.decisions.column, ("deadline", "sentence", "saves"))
    lines = []
    for at, swap in swaps[:MOST_SWAPS]:
        told = ". ".join(filter(None, [sentence.text(at), swap.wait(tables.instance)]))
        cost = saves.text(at) if swap.precedence.is_open else "carried out"
        state = _STATES.get(meeting_telling(tables.plan, swap), "") * bool(tables.report.log)
        lines.append((deadline.text(at), f"{told}.{' (Override)' * bool(swap.override)}{state}", cost))
    explanation = f"{counted(len(swaps), 'change')} to the planned order, by time. Savings are against that order."
    explanation += f" These are the first {MOST_SWAPS}. {IN_THE_WORKBOOK}" * (len(swaps) > MOST_SWAPS)
    listed = table(("Decide by", "Who goes first", "Saves"), lines, (52, None, 58), right=(2,))
    return [*heading("Order of trains", explanation), listed]


def blocked_lines(tables: Tables) -> list[Flowable]:
    stopped = [(at, row) for at, row in enumerate(tables.track.rows.rows) if isinstance(row, StoppedTrain)]
    if not stopped:
        return []
    deadline, saves = map(tables.track.decisions.column, ("deadline", "saves"))
    closed = " ".join(f"{words.disruption(tables.instance, each)}." for each in blockages(tables.plan.problem.scenario))
    explanation = f"{closed} Waiting is compared with ending short. {REST_OF_THE_TRAIN}"
    caveats = (no_headway_caveat(tables.plan, each) for each in blockages(tables.plan.problem.scenario))
    explanation += "".join(f" {each}" for each in caveats if each)
    explanation += f" These are the first {MOST_STOPPED} trains. {IN_THE_WORKBOOK}" * (len(stopped) > MOST_STOPPED)
    now = tables.plan.problem.scenario.now or 0  # once the line is open, passengers need no way round
    lines = [
        (
            deadline.text(at),
            _advice(tables, at, row),
            saves.text(at),
            tables.track.announcement(at)[1 : 2 if row.blockage.end <= now else None],
        )
        for at, row in stopped[:MOST_STOPPED]
    ]
    headings = ("Decide by", "Advice", "Saves", "To announce")
    return [*heading("Blocked line", explanation), table(headings, lines, (52, 104, 54, None), right=(2,))]


def _advice(tables: Tables, at: int, row: StoppedTrain) -> list[str]:
    """The train, the advice, and how that stands. Until a train is ordered to end short, the plan has it wait."""
    train, advice, note = (tables.track.decisions.column(key).text(at) for key in ("train", "advice", "note"))
    told = stopped_telling(tables.plan, row) == Telling.TOLD
    return [train, advice, note, "Too late to end short" * (row.gap is None), "Told to wait" * told]
