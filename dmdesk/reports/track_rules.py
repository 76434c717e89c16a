"""What a report assumes about the track."""

from dmdesk.analysis import words
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import min_headway
from dmdesk.model.settings import Ordering


def track_assumptions(problem: Problem) -> list[str]:
    if not problem.traffic:
        return []
    instance, headway = problem.instance, min_headway(problem.instance, problem.settings)
    elsewhere = f"a headway of {words.duration(headway)}" if headway else "no rule of the track"
    rules = (
        f"Trains keep the tracks and headways of the listed sections. Elsewhere there is {elsewhere}."
        if instance.sections
        else f"Between two stations there is {elsewhere}."
    )
    order = (
        "The order of trains may change. With no waiting, they go first come, first served."
        if problem.settings.train_order == Ordering.FREE
        else "Trains keep their planned order, unless an override changes it."
    )
    return [f"{rules} {order} Platforms are unlimited."]
