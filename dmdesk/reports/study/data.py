"""A study as plain data: what `dmdesk study --json` prints."""

from dataclasses import fields
from typing import Any

import numpy as np

from dmdesk.engine.figures import Figures
from dmdesk.methods import Status
from dmdesk.reports.result import plain
from dmdesk.study import sentences
from dmdesk.study.findings import Curve, Findings, Relative, Score, relative
from dmdesk.study.stored import Study
from dmdesk.study.trials import Stage


def as_data(study: Study) -> dict[str, Any]:
    findings = study.findings
    convergence = findings.convergence
    data = {
        "instance": study.instance.name,
        "modelled_demand": study.instance.modelled,
        "scenarios": findings.design.scenarios,
        "seed": findings.design.seed,
        "design": findings.design.document(),
        "complete": findings.complete,
        "done": {stage.value: len(findings.rows(stage)) for stage in Stage},
        "best": findings.best_values,
        "sweeps": {curve.sweep.name: _points(curve) for curve in findings.curves},
        "methods": {name: _score(score) | _solves(findings, score) for name, score in findings.scores.items()},
        "optima_proved": findings.proved if findings.scores else 0,
        "scenarios_timed": len(findings.timed),
        "convergence": convergence
        and {"not_converged": convergence.not_converged, "mean_iterations": np.mean(convergence.iterations or np.nan)},
        "replay": {name: _score(score) for name, score in findings.replay_scores.items()},
        "conclusions": sentences.conclusions(findings),
        "notices": sentences.notices(study),
    }
    return plain(data)


def _points(curve: Curve) -> list[dict[str, float]]:
    return [
        {"value": value, "total_delay": delays.mean(), **_percent(share)}
        for value, delays, share in zip(curve.sweep.values, curve.delays, curve.relative, strict=True)
    ]


def _score(score: Score) -> dict[str, Any]:
    means = {figure.name: score.of(figure.name).mean() for figure in fields(Figures)}
    return {"parameters": score.method.values(), **means, **_percent(score.relative), "delays": score.delays.tolist()}


def _solves(findings: Findings, score: Score) -> dict[str, Any]:
    seconds = score.of("seconds")[findings.timed]
    return {
        "percent_above_best": 100 * (relative(score.delays, findings.best_known).share - 1),
        "proved": score.count(Status.OPTIMAL),
        "cut_short": score.count(Status.TIME_LIMIT),
        "mean_seconds": seconds.mean(),
        "longest_seconds": seconds.max(),
    }


def _percent(share: Relative) -> dict[str, float]:
    return {"percent_of_no_wait": 100 * share.share, "standard_error": 100 * share.error}
