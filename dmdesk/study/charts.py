"""The charts of a study as pictures, which the window and the exports paint alike."""

from dataclasses import dataclass, field
from math import ceil, floor, log10

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.diagrams.legend import LegendEntry, legend
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import (
    TEXT_HEIGHT,
    Box,
    Fills,
    Frame,
    Label,
    Marks,
    Measure,
    Picture,
    Shape,
    Span,
    Strokes,
    Symbol,
)
from dmdesk.methods import NoWait
from dmdesk.model.arrays import Floats, floats
from dmdesk.study import sentences
from dmdesk.study.findings import Curve, Findings, Score

_GAP = 8
_AXIS_WIDTH = 46
_TITLE_HEIGHT = 26
_AXIS_HEIGHT = 40
_BAR_ROW = 24
_LEGEND_HEIGHT = 24
_LEAST_RANGE = 1.0
"""The smallest range of an axis, in percent. On a smaller range, noise would look like a finding."""


@dataclass
class Chart:
    """Draws into boxes of one page."""

    page: Box
    colours: Colours
    measure: Measure
    shapes: list[Shape] = field(default_factory=list)

    @property
    def picture(self) -> Picture:
        return Picture(self.page, outside=self.shapes)

    def write(self, text: str, x: float, y: float, colour: str, align: float = 0.5, bold: bool = False) -> None:
        """`align` is 0 for text that starts at x, and 1 for text that ends there."""
        width = self.measure(text, bold)
        self.shapes.append(Label(text, x + (0.5 - align) * width, y, width, colour, bold=bold))

    def curves(self, findings: Findings, box: Box) -> None:
        """Figures 2 to 4 side by side, on one scale that has room for the gains. Heavy losses run off its top."""
        curves, colours = findings.curves, self.colours
        if not has_curves(findings):
            return
        percent = [floats([100 * each.share for each in curve.relative]) for curve in curves]
        low, high = min(100, *map(min, percent)), max(100, *map(max, percent))
        gain = max(100 - low, _LEAST_RANGE)
        scale = (max(min(high, 100 + gain), 100 + gain / 4) + gain / 20, 100 - 1.3 * gain)
        keys = [
            LegendEntry("Passenger delay, as a percentage of no waiting", colours.held, 2),
            LegendEntry("Best value", colours.safe, symbol=Symbol.DIAMOND),
            *[LegendEntry("Above the scale", colours.very_late, symbol=Symbol.TRIANGLE)] * bool(high > scale[0]),
        ]
        box = self._legend(keys, box)
        width = box.width / len(curves)
        for position, (curve, shares) in enumerate(zip(curves, percent, strict=True)):
            left = box.left + position * width
            area = Box(left + _AXIS_WIDTH, box.top + _TITLE_HEIGHT, left + width - _GAP, box.bottom - _AXIS_HEIGHT)
            self._curve(curve, shares, area, scale)

    def _curve(self, curve: Curve, percent: Floats, area: Box, scale: Span) -> None:
        colours, sweep, values = self.colours, curve.sweep, floats(curve.sweep.values)
        margin = 0.04 * (np.ptp(values) or 1)
        frame = Frame(area, (values[0] - margin, values[-1] + margin), scale)
        self.write(sweep.method.label, area.left, area.top - _TITLE_HEIGHT / 2, colours.text, 0, bold=True)
        self.write(sweep.heading, area.left + area.width / 2, area.bottom + 28, colours.muted)
        for tick in _ticks(scale[1], scale[0], area.height / 28):
            y = frame.points([0], [tick])[0, 1]
            self._rule(area.left, y, area.right, y, strong=tick == 100)
            self.write(f"{tick:g}%", area.left - 5, y, colours.muted, 1)
        self._rule(area.left, area.bottom, area.right, area.bottom)
        for tick in _ticks(*frame.x, area.width / 36):
            x = frame.points([tick], [0])[0, 0]
            self._rule(x, area.top, x, area.bottom + 3)
            self.write(f"{tick:g}", x, area.bottom + 12, colours.muted)

        points = frame.points(values, percent)
        shown = percent <= scale[0]
        self.shapes += [
            Strokes(colours.held, 2, area.clip(np.hstack([points[:-1], points[1:]]))[1]),
            Marks(colours.held, Symbol.DOT, 6, points[shown]),
            Marks(colours.very_late, Symbol.TRIANGLE, 8, frame.points(values[~shown], scale[0])),
        ]
        if shown[curve.best]:
            text = f"{percent[curve.best]:.1f}% at {sentences.value(sweep, curve.best_value)}"
            (x, y), half = points[curve.best], self.measure(text, True) / 2
            self.shapes.append(Marks(colours.safe, Symbol.DIAMOND, 12, points[[curve.best]]))
            self.write(text, min(max(x, area.left + half), area.right - half), y + 15, colours.text, bold=True)

    def bars(self, findings: Findings, box: Box) -> None:
        """Table 4 as the delay that each method saves. The bar of a heavy loss is cut short."""
        if not has_bars(findings):
            return
        colours = self.colours
        series = [(findings.scores, colours.held, "with all known in advance")]
        series += [(findings.replay_scores, colours.late, "under replay")] * bool(findings.replay_scores)
        keys = [
            LegendEntry(
                f"Delay saved {when}, {counted(len(scores[NoWait.name].delays), 'scenario')}",
                colour,
                symbol=Symbol.DOT,
            )
            for scores, colour, when in series
        ]
        box = self._legend(keys, box)
        names = [name for name in findings.scores if name != NoWait.name]
        saved = np.nan_to_num([[_saved(scores[name]) for name in names] for scores, _, _ in series])
        most = max(saved.max(), _LEAST_RANGE)
        labels = [sentences.name(findings.scores[name]) for name in names]
        left = box.left + max(self.measure(label, False) for label in labels) + 2 * _GAP
        area = Box(left + _GAP, box.top + _GAP / 2, box.right - _AXIS_WIDTH - _GAP, box.bottom - _GAP / 2)
        frame = Frame(area, (max(min(saved.min(), 0), -most / 4), most), (-0.5, len(names) - 0.5))
        thickness = min(0.8 * area.height / len(names) / len(series), TEXT_HEIGHT + 2)
        zero = frame.points([0], [0])[0, 0]
        for row, label in enumerate(labels):
            middle = frame.points([0], [row])[0, 1]
            self.write(label, left - _GAP, middle, colours.text, 1)
            for position, (_, colour, _) in enumerate(series):
                percent, y = saved[position, row], middle + (position - (len(series) - 1) / 2) * thickness
                end = frame.points([max(percent, frame.x[0])], [0])[0, 0]
                corners = floats([[zero, y - thickness / 2 + 1, end, y + thickness / 2 - 1]])
                self.shapes.append(Fills(colour, corners, 0.45 if percent < 0 else 1))
                if percent < frame.x[0]:
                    cuts = floats([[end + each, corners[0, 3], end + each + 5, corners[0, 1]] for each in (6, 11)])
                    self.shapes.append(Strokes(colours.background, 2, cuts))
                text = f"{percent:.1f}%" if percent >= 0 else f"{-percent:,.1f}% more delay"
                self.write(text, max(end, zero) + 5, y, colours.text, 0)
        self._rule(zero, area.top, zero, area.bottom, strong=True)

    def _legend(self, keys: list[LegendEntry], box: Box) -> Box:
        shapes, rest = legend(keys, box, self.colours, self.measure)
        self.shapes += shapes
        return rest

    def _rule(self, *ends: float, strong: bool = False) -> None:
        self.shapes.append(Strokes(self.colours.muted if strong else self.colours.grid, 1, floats([ends])))


def has_curves(findings: Findings) -> bool:
    """Whether there are curves to draw. If no waiting has no delay, percentages of it do not exist."""
    return any(curve.no_wait.mean() > 0 for curve in findings.curves)


def has_bars(findings: Findings) -> bool:
    return len(findings.scores) > 1 and bool(findings.scores[NoWait.name].delays.mean() > 0)


def bars_height(findings: Findings) -> int:
    row = _BAR_ROW + TEXT_HEIGHT * bool(findings.replay_scores)
    return (len(findings.scores) - 1) * row + _LEGEND_HEIGHT + _GAP


def _saved(score: Score) -> float:
    return 100 * (1 - score.relative.share)


def _ticks(low: float, high: float, most: float) -> list[float]:
    """Round numbers between the two."""
    least = (high - low) / max(most, 1)
    power = 10.0 ** floor(log10(least))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= least)
    return [round(number * step, 9) for number in range(ceil(low / step), floor(high / step) + 1)]
