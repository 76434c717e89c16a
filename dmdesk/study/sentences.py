"""What a study did and found, in plain sentences."""

import numpy as np

from dmdesk.analysis import words
from dmdesk.common.phrases import counted, listed
from dmdesk.methods import AlwaysWait, NoWait, Ratio, Search, Status, WaitingTime
from dmdesk.methods.replay import Foresight
from dmdesk.model.clock import minutes_text
from dmdesk.study.design import Design, Sweep
from dmdesk.study.findings import Findings, Score
from dmdesk.study.stored import Study
from dmdesk.study.trials import Stage

RULES = (NoWait.name, AlwaysWait.name, WaitingTime.name, Ratio.name)
"""The methods that need no computer. Every other one optimises."""
_CLEAR = 2
"""A difference of fewer standard errors than this may well be chance."""
_FEWEST_TO_JUDGE = 5


def value(sweep: Sweep, number: float) -> str:
    return f"{number:g} {sweep.parameter.unit}".rstrip()


def best_values(findings: Findings) -> str:
    """`longest wait 2 min, ratio 0.4 and penalty 20 min`."""
    return listed(
        [f"{each.sweep.parameter.label.lower()} {value(each.sweep, each.best_value)}" for each in findings.curves]
    )


def design(design: Design) -> str:
    return (
        f"{counted(design.scenarios, 'scenario')} from seed {design.seed}. Each arrival is delayed with a chance "
        f"of {design.share * 100:g}%, by {design.shortest} to {design.longest} min."
    )


def foresight(foresight: Foresight) -> str:
    notice = f"{minutes_text(foresight.notice)} to {words.duration(foresight.notice + foresight.step)}"
    return (
        f"The method decides again every {words.duration(foresight.step)} if there is news, "
        f"and learns of a delay {notice} before the planned time."
    )


def notices(study: Study) -> list[str]:
    """What a reader must know to trust the figures."""
    findings, design = study.findings, study.findings.design
    row = next(iter(findings.results.values()), None)
    lines = [words.MODELLED_DEMAND] * study.instance.modelled
    if not findings.complete:
        stages = [
            ("tuned on", Stage.SWEEP, design.scenarios * bool(design.sweeps)),
            ("compared on", Stage.SOLVE, design.scenarios),
            ("replayed", Stage.REPLAY, design.replays),
        ]
        done = [f"{verb} {len(findings.rows(stage)):,} of {wanted:,}" for verb, stage, wanted in stages if wanted]
        lines.append(f"The study is not complete: {listed(done)} scenarios.")
    if row and design.whole_passengers:
        lines.append(
            f"Passengers are one day's draw from the averages: {row['groups']:,} of {study.instance.groups:,} groups."
        )
    if row and row["left_out"]:
        lines.append(f"Left out for lack of a planned route: {counted(row['left_out'], 'group')}.")
    if design.compared != design.methods:
        lines.append("The exact method is left out, since passengers may board late trains.")
    if cut_short := sum(each["cut_short"] for each in findings.rows(Stage.SWEEP).values()):
        lines.append(f"While tuning, {counted(cut_short, 'solve')} ended at the time limit.")
    return lines


def conclusions(findings: Findings) -> list[str]:
    lines = []
    if findings.scores:
        best = min(findings.scores.values(), key=lambda score: round(score.delays.mean(), 2))
        gain = words.against(best.delays.mean(), best.no_wait.mean())
        waits = best.method.name != NoWait.name
        lines.append(f"Least delay: {name(best)}, {gain}." if waits else "No method does better than no waiting.")
    if findings.curves:
        lines.append(f"Best values{' so far' * (not findings.best_values)}: {best_values(findings)}.")
    lines += [
        f"{each.sweep.method.label}: no value that was tried beats no waiting."
        for each in findings.curves
        if each.relative[each.best].share >= 1
    ]
    return lines + replay_verdict(findings)


def name(score: Score) -> str:
    """A method's name in a study. The search's label "Best" alone would read as a result here."""
    method = score.method
    return f"{method.label} ({method.name})" if isinstance(method, Search) else method.label


def proof(findings: Findings) -> list[str]:
    """How far the optimum is known, and which methods ran into their limit."""
    solved, proved = len(findings.best_known), findings.proved
    if proved == solved:
        lines = ["The optimum of every scenario is proved."]
    else:
        lines = [
            f"The optimum is proved for {proved:,} of {counted(solved, 'scenario')}, "
            "so methods are measured against the best plan found."
        ]
        if not np.isnan(bound := findings.lower_bounds.mean()) and findings.best_known.mean() > 0:
            gap = np.ceil((1 - bound / findings.best_known.mean()) * 1e4) / 1e4
            lines.append(f"The mean optimum is at most {gap:.2%} below that.")
    return lines + [
        f"{name(score)} ended at its limit in {counted(count, 'scenario')}."
        for score in findings.scores.values()
        if (count := score.count(Status.TIME_LIMIT))
    ]


def replay_verdict(findings: Findings) -> list[str]:
    """Whether the best rule beats the best method that optimises."""
    scores = sorted(findings.replay_scores.values(), key=lambda score: score.delays.mean())
    rules = [each for each in scores if each.method.name in RULES]
    others = [each for each in scores if each.method.name not in RULES]
    if not others:
        return []
    rule, other = rules[0], others[0]
    lead, count = rule.delays - other.delays, len(rule.delays)
    if abs(lead.mean()) < words.NEGLIGIBLE:
        return [f"Under replay, {name(rule)} does as well as {name(other)}."]
    winner, loser = (other, rule) if lead.mean() > 0 else (rule, other)
    wins = int((loser.delays - winner.delays > words.NEGLIGIBLE).sum())
    verdict = (
        f"Under replay, {'no simple rule' if winner is other else 'a simple rule'} wins: {name(winner)} has "
        f"{words.passenger_delay(abs(lead.mean()))} less passenger delay per scenario than {name(loser)}, "
        f"and is ahead in {wins:,} of {count:,}."
    )
    clear = count >= _FEWEST_TO_JUDGE and abs(lead.mean()) >= _CLEAR * lead.std(ddof=1) / np.sqrt(count)
    return [verdict if clear else f"{verdict} That may be chance: replay more scenarios."]
