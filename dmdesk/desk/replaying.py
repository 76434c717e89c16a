"""A replay on the desk. Its steps are only looked at: the scenario and its plan stay as they are."""

from dataclasses import dataclass

from dmdesk.analysis import words
from dmdesk.analysis.comparison import PlanChanges
from dmdesk.analysis.entries import sentence
from dmdesk.common.progress import TaskControl
from dmdesk.desk.desk import Desk
from dmdesk.desk.snapshot import Snapshot
from dmdesk.desk.told_plans import with_told
from dmdesk.engine.plan import evaluate_like, no_wait
from dmdesk.methods import Method
from dmdesk.methods.replay import Foresight, ReplayStep, replay_steps
from dmdesk.model.clock import clock_text
from dmdesk.model.scenario import Delay, Scenario

_LOCKED = "This is a replay, which only shows what the method would do. Stop it to change the plan."


@dataclass(frozen=True, eq=False)
class Scene(Snapshot):
    """One step of a replay."""

    method_label: str = ""
    caption: str = ""
    share: float = 0

    @property
    def origin(self) -> tuple[str, str]:
        return f"Replay of {self.method_label}", "Knows only the delays so far"

    def show_on(self, desk: Desk) -> None:
        if desk.snapshot and desk.snapshot.scenario_id == self.scenario_id:
            desk.look_at(self)


class Playback:
    def __init__(self, start: Snapshot, method: Method, foresight: Foresight) -> None:
        self.start, self._method, self._control = start, method, TaskControl()
        self._steps = replay_steps(with_told(start.problem, Scenario()), method, foresight, self._control)
        self._last: Scene | None = None

    def stop(self) -> None:
        """Stop the replay. Any thread may call this."""
        self._control.cancel()

    def next_scene(self) -> Scene:
        """The next step of the replay. This solves, so call it in a worker. The last scene has a share of 1."""
        step, start = next(self._steps), self.start
        plan = step.solution.plan
        changed = PlanChanges(evaluate_like(plan.problem, self._last.plan), plan).calls if self._last else frozenset()
        self._last = Scene(
            start.instance_id,
            start.scenario_id,
            plan,
            no_wait(plan.problem),
            solver_plan=None,
            stored=True,
            locked=_LOCKED,
            changed_calls=changed,
            log=start.log,
            notes=start.notes,
            method_label=self._method.label,
            caption=self._outcome(step) if step.share == 1 else self._news(step),
            share=step.share,
        )
        return self._last

    def _news(self, step: ReplayStep) -> str:
        instance = self.start.instance
        news = sorted(step.news, key=lambda each: -each.seconds if isinstance(each, Delay) else -float("inf"))
        texts = [sentence(instance, each) for each in news]
        more = f", and {len(texts) - 1:,} more" if len(texts) > 1 else ""
        return f"Replay {clock_text(step.time)}: {texts[0] if texts else 'nothing has gone wrong yet'}{more}"

    def _outcome(self, step: ReplayStep) -> str:
        total, start = step.solution.plan.total_delay, self.start
        lived, foreseen, unheld = (
            words.passenger_delay(each, beside=total)
            for each in (total, start.plan.total_delay, start.no_wait.total_delay)
        )
        return (
            f"The replay ends with {lived} of passenger delay. If you and the passengers knew every delay in "
            f"advance, your plan would give {foreseen} and no waiting {unheld}."
        )
