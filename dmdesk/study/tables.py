"""The tables of a study, the same on the screen, on the command line and in files."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.common.phrases import counted
from dmdesk.methods import METHODS, NoWait
from dmdesk.model.arrays import ints
from dmdesk.study import sentences
from dmdesk.study.findings import Curve, Findings, Relative, Score, relative
from dmdesk.study.trials import Stage


class StudyTable(NamedTuple):
    name: str
    """Of its file or sheet."""
    title: str
    explanation: str
    listing: Listing


def tables(findings: Findings) -> list[StudyTable]:
    """Those that have rows so far."""
    compared = [_quality(findings), *_running_times(findings), *_convergence(findings)] if findings.scores else []
    replayed = [_replay(findings)] if findings.replay_scores else []
    return compared[:1] + replayed + [_sweep(curve) for curve in findings.curves] + compared[1:]


def _quality(findings: Findings) -> StudyTable:
    scores, count = list(findings.scores.values()), len(findings.best_known)
    reference = "optimum" if findings.proved == count else "best found"
    above = [relative(score.delays, findings.best_known).share - 1 for score in scores]
    listing = _listing(
        _methods(findings, scores),
        *_delays([score.delays.mean() for score in scores], [score.relative for score in scores]),
        _percent(f"Above {reference}", above, 2, f"How much more delay than the {reference}"),
        _percent("On time", _means(scores, "passenger_punctuality"), 1, "The share of passengers who are on time"),
        _number("Trains held", _means(scores, "trains_held"), "{:,.1f}".format),
    )
    explanation = f"Means over {counted(count, 'scenario')}, with every delay known in advance."
    return StudyTable("quality", "Quality of the methods", " ".join([explanation, *sentences.proof(findings)]), listing)


def _replay(findings: Findings) -> StudyTable:
    scores, foreseen = list(findings.replay_scores.values()), findings.with_hindsight(NoWait.name)
    hindsight = [relative(findings.with_hindsight(score.method.name), foreseen).share for score in scores]
    listing = _listing(
        _methods(findings, scores),
        *_delays([score.delays.mean() for score in scores], [score.relative for score in scores]),
        _percent("With hindsight", hindsight, 1, "Of no waiting, on the same scenarios with all known in advance"),
        _number("Trains held", _means(scores, "trains_held"), "{:,.1f}".format),
        _seconds("Longest solve", [score.of("longest_solve").max() for score in scores]),
    )
    lines = [
        f"Means over {counted(len(foreseen), 'scenario')}, with delays revealed as they occur.",
        sentences.foresight(findings.design.foresight),
        *(
            f"{sentences.name(score)} ended at its limit in {counted(count, 'solve')}."
            for score in scores
            if (count := int(score.of("cut_short").sum()))
        ),
    ]
    return StudyTable("replay", "Quality under replay", " ".join(lines), listing)


def _sweep(curve: Curve) -> StudyTable:
    sweep, count = curve.sweep, len(curve.no_wait)
    listing = _listing(
        _number(sweep.heading, sweep.values, "{:g}".format),
        *_delays(curve.delays.mean(1), curve.relative),
        Column.names("Best", np.arange(len(sweep.values)) == curve.best, ("", "best")).keyed("best"),
    )
    explanation = f"{sweep.method.summary} Means over {counted(count, 'scenario')}."
    if curve.best == len(sweep.values) - 1 > 0 and curve.relative[curve.best].share < 1:
        explanation += " The best value is the highest tried, so a higher one may be better still."
    return StudyTable(sweep.key, sweep.method.label, explanation, listing)


def _running_times(findings: Findings) -> list[StudyTable]:
    scores, timed = list(findings.scores.values()), findings.timed
    seconds = np.array([score.of("seconds")[timed] for score in scores])
    listing = _listing(
        _methods(findings, scores),
        _seconds("Mean", seconds.mean(1)),
        _seconds("Median", np.median(seconds, 1)),
        _seconds("Longest", seconds.max(1)),
    )
    explanation = (
        f"Clock time of a solve with its model building, on the {counted(len(timed), 'scenario')} that the study "
        f"solved one at a time. The exact method and the search use two threads. "
        f"The limit is {findings.design.time_limit:g} s."
    )
    return [StudyTable("running-time", "Running time", explanation, listing)]


def _convergence(findings: Findings) -> list[StudyTable]:
    if (found := findings.convergence) is None:
        return []
    listing = _listing(
        Column.counts("Converged", [len(found.iterations)]),
        Column.counts("Did not converge", [found.not_converged], "It cycled, or reached a limit"),
        _number("Mean iterations", [np.mean(found.iterations or np.nan)], "{:.2f}".format),
        Column.counts("Most iterations", [max(found.iterations, default=np.nan)]),
    )
    explanation = "Iterations are those of the scenarios that converged, up to the plan that then came again."
    return [StudyTable("convergence", "Convergence of the iterative method", explanation, listing)]


def scenario_table(findings: Findings) -> StudyTable:
    """Every solve and replay behind the comparisons, for analysis elsewhere."""
    names, stages = list(METHODS), [Stage.SOLVE, Stage.REPLAY]
    rows = [
        (number, stages.index(stage), names.index(name), outcome)
        for stage in stages
        for number, row in findings.rows(stage).items()
        for name, outcome in row["methods"].items()
    ]

    def of(figure: str) -> list[float]:
        return [np.nan if outcome.get(figure) is None else outcome[figure] for *_, outcome in rows]

    statuses, status = np.unique([outcome.get("status", "") for *_, outcome in rows], return_inverse=True)
    listing = _listing(
        Column.counts("Scenario", [row[0] for row in rows]),
        Column.counts("Seed", [findings.design.scenario_seed(row[0]) for row in rows]),
        Column.names("Delays known", [row[1] for row in rows], ("in advance", "as they occur")),
        Column.names("Method", [row[2] for row in rows], names),
        Column.passenger_delays("Passenger delay", of("total_delay")),
        Column.passenger_delays("Lower bound", of("lower_bound")),
        Column.names("Status", status, statuses.tolist()),
        Column.shares("On time", of("passenger_punctuality")),
        Column.passengers("Missed", of("passengers_missed")),
        Column.passengers("Stranded", of("passengers_stranded")),
        Column.counts("Trains held", of("trains_held")),
        _seconds("Solving", of("seconds")),
    )
    return StudyTable("scenarios", "Every scenario", "", listing)


def _listing(*columns: Column) -> Listing:
    return Listing(ints(np.arange(len(columns[0].values))), columns)


def _methods(findings: Findings, scores: Sequence[Score]) -> Column:
    """A method that was tuned shows its value."""
    tuned = {each.sweep.method.name: f" ({sentences.value(each.sweep, each.best_value)})" for each in findings.curves}
    labels = [sentences.name(score) + tuned.get(score.method.name, "") for score in scores]
    return Column.sentences("Method", np.arange(len(labels)), labels.__getitem__)


def _delays(means: ArrayLike, shares: Sequence[Relative]) -> Iterable[Column]:
    return (
        _number("Delay (passenger-min)", means, _total, "The total delay of a scenario, on average"),
        _percent("Of no waiting", [each.share for each in shares], 1, "No waiting is 100"),
        _number("Standard error", [100 * each.error for each in shares], "{:.1f}".format, "Of that percentage"),
    )


def _means(scores: Sequence[Score], figure: str) -> list[float]:
    return [score.of(figure).mean() for score in scores]


def _total(minutes: float) -> str:
    return f"{minutes:,.{int(abs(minutes) < 1000)}f}"


def _number(heading: str, values: ArrayLike, spell: Callable[[float], str], help: str = "") -> Column:
    return Column.numbers(heading, Unit.NUMBER, values, spell, help)


def _percent(heading: str, shares: ArrayLike, decimals: int, help: str) -> Column:
    return _number(f"{heading} (%)", 100 * np.asarray(shares), lambda each: f"{each:z,.{decimals}f}", help)


def _seconds(heading: str, seconds: ArrayLike) -> Column:
    return _number(f"{heading} (s)", seconds, "{:,.3f}".format)
