"""Late passengers by their delay, under the plan and with no waiting."""

from collections.abc import Sequence

from reportlab.platypus import Flowable

from dmdesk.analysis import words
from dmdesk.analysis.passengers import Bin
from dmdesk.reports import palette
from dmdesk.reports.fonts import font, width

_SIZE = 7.5
_LEGEND = 30


class Histogram(Flowable):
    """A pair of bars for each bin. The first bin, of those with no delay, would dwarf the rest and is left out."""

    def __init__(self, plan: Sequence[Bin], no_wait: Sequence[Bin], width: float, height: float) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._series = (("This plan", palette.HELD, plan[1:]), ("No waiting", palette.FAINT, no_wait[1:]))

    def draw(self) -> None:
        canvas, labels = self.canv, [each.label for each in self._series[0][2]]
        most = max(each.passengers for _, _, bins in self._series for each in bins)
        left = max(width(label, _SIZE) for label in labels) + 6
        longest = self.width - left - width(words.passenger_count(most), _SIZE) - 6
        pitch = min((self.height - _LEGEND) / len(labels), 24)
        bar, top = pitch * 0.41, self.height - _LEGEND

        canvas.setFont(font(bold=True), 9)
        canvas.setFillColor(palette.ACCENT)
        canvas.drawString(0, self.height - 11, "Late passengers, by delay")
        canvas.setFont(font(), _SIZE)
        canvas.setFillColor(palette.INK)
        for row, label in enumerate(labels):
            canvas.drawRightString(left - 6, top - row * pitch - bar - 2.6, label)
        for position, (name, colour, bins) in enumerate(self._series):
            self._bar(left + position * 58, top + 6, 7, 7, colour, name)
            for row, (_, passengers) in enumerate(bins):
                bottom = top - row * pitch - (position + 1) * bar
                self._bar(
                    left,
                    bottom,
                    longest * passengers / (most or 1),
                    bar - 0.6,
                    colour,
                    words.passenger_count(passengers),
                )
        canvas.setStrokeColor(palette.MUTED)
        canvas.setLineWidth(0.4)
        canvas.line(left, top + 1, left, top - len(labels) * pitch + 2)

    def _bar(self, left: float, bottom: float, length: float, thickness: float, colour: str, label: str) -> None:
        self.canv.setFillColor(colour)
        self.canv.rect(left, bottom, length, thickness, stroke=0, fill=1)
        self.canv.setFillColor(palette.MUTED if colour == palette.FAINT else palette.INK)
        self.canv.setFont(font(), 6.5)
        self.canv.drawString(left + length + 3, bottom + thickness / 2 - 2.4, label)
