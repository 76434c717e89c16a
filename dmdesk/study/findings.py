"""What the trials add up to. A study that is not complete has findings too, on the scenarios done so far."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dmdesk.methods import Iterative, Method, NoWait, Status
from dmdesk.methods.bounds import PROOF_TOLERANCE
from dmdesk.model.arrays import Floats, floats
from dmdesk.study.design import Design, Sweep
from dmdesk.study.trials import Results, Row, Stage, trials


class Relative(NamedTuple):
    """One mean as a share of another. NaN where that cannot be calculated."""

    share: float
    error: float
    """The standard error of the share, with the scenarios taken in pairs."""


def relative(delays: Floats, reference: Floats) -> Relative:
    if reference.mean() <= 0:
        return Relative(np.nan, np.nan)
    share = float(delays.mean() / reference.mean())
    spread = np.std(delays - share * reference, ddof=1) if len(delays) > 1 else np.nan
    return Relative(share, float(spread / np.sqrt(len(delays)) / reference.mean()))


@dataclass(frozen=True, eq=False)
class Curve:
    """The delay for each value of one parameter: the paper's Table 2 and Figures 2 to 4."""

    sweep: Sweep
    delays: Floats
    """A row per value, and a column per scenario."""
    no_wait: Floats

    @cached_property
    def relative(self) -> list[Relative]:
        return [relative(row, self.no_wait) for row in self.delays]

    @cached_property
    def best(self) -> int:
        """The position of the value with the least mean delay; of equals, that nearest the method's own default."""
        means, usual = self.delays.mean(1), getattr(self.sweep.method(), self.sweep.name)
        equals = np.flatnonzero(means <= means.min() + PROOF_TOLERANCE).tolist()
        return min(equals, key=lambda position: abs(self.sweep.values[position] - usual))

    @property
    def best_value(self) -> float:
        return self.sweep.values[self.best]


@dataclass(frozen=True, eq=False)
class Score:
    """How one method did in one stage."""

    method: Method
    outcomes: list[Row]
    """Per scenario."""
    no_wait: Floats

    def of(self, figure: str) -> Floats:
        return floats([np.nan if each[figure] is None else each[figure] for each in self.outcomes])

    @cached_property
    def delays(self) -> Floats:
        return self.of("total_delay")

    @property
    def relative(self) -> Relative:
        return relative(self.delays, self.no_wait)

    def count(self, status: Status) -> int:
        return sum(each["status"] == status for each in self.outcomes)


class Convergence(NamedTuple):
    """How the iterative method converged: the paper's Table 3."""

    iterations: list[int]
    """For each scenario that converged."""
    not_converged: int


@dataclass(frozen=True, eq=False)
class Findings:
    design: Design
    results: Results

    def rows(self, stage: Stage) -> dict[int, Row]:
        """By scenario, in order."""
        return {
            each.scenario: self.results[each.key] for each in trials(self.design, stage) if each.key in self.results
        }

    @property
    def share_done(self) -> float:
        return len(self.results) / len(trials(self.design))

    @property
    def complete(self) -> bool:
        return self.share_done >= 1

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        rows = self.rows(Stage.SWEEP).values()
        no_wait = floats([row["no_wait"] for row in rows])
        return tuple(
            Curve(sweep, floats([row["delays"][sweep.name] for row in rows]).T, no_wait)
            for sweep in self.design.sweeps
            if rows
        )

    @cached_property
    def best_values(self) -> dict[str, float]:
        """By parameter. Empty until every scenario has been swept."""
        swept = len(self.rows(Stage.SWEEP)) == self.design.scenarios
        return {curve.sweep.name: curve.best_value for curve in self.curves if swept}

    @cached_property
    def scores(self) -> dict[str, Score]:
        """The score of each method: the paper's Tables 4 and 5."""
        return self._scores(Stage.SOLVE)

    @cached_property
    def replay_scores(self) -> dict[str, Score]:
        return self._scores(Stage.REPLAY)

    @cached_property
    def best_known(self) -> Floats:
        """Per solved scenario, the least delay that any method reached."""
        return np.min([score.delays for score in self.scores.values()], axis=0)

    @cached_property
    def lower_bounds(self) -> Floats:
        """Per solved scenario, the highest bound that any method proved, or NaN."""
        return np.fmax.reduce([score.of("lower_bound") for score in self.scores.values()])

    @property
    def proved(self) -> int:
        """The number of scenarios whose optimum is known."""
        return int((self.best_known - self.lower_bounds <= PROOF_TOLERANCE).sum())

    @property
    def timed(self) -> list[int]:
        """The positions among the solved scenarios of those that had the cores to themselves."""
        return [position for position, row in enumerate(self.rows(Stage.SOLVE).values()) if row["alone"]]

    @property
    def convergence(self) -> Convergence | None:
        if Iterative.name not in self.scores:
            return None
        details: list[dict[str, Any]] = [each["details"] for each in self.scores[Iterative.name].outcomes]
        iterations = [each["iterations"] for each in details if each["converged"]]
        return Convergence(iterations, len(details) - len(iterations))

    def with_hindsight(self, name: str) -> Floats:
        """A method's delays on the replayed scenarios when all was known from the start."""
        solved = self.rows(Stage.SOLVE)
        return floats([solved[number]["methods"][name]["total_delay"] for number in self.rows(Stage.REPLAY)])

    def _scores(self, stage: Stage) -> dict[str, Score]:
        rows = [row["methods"] for row in self.rows(stage).values()]
        no_wait = floats([row[NoWait.name]["total_delay"] for row in rows])
        return {
            name: Score(self.design.method(name, self.best_values), [row[name] for row in rows], no_wait)
            for name in self.design.compared
            if rows
        }
