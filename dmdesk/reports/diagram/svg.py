"""A picture as SVG. Its labels stay text."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.picture import TEXT_SIZE, Box, Label, Picture, Strokes
from dmdesk.model.arrays import Floats
from dmdesk.reports.diagram.file_painter import BASELINE, FilePainter
from dmdesk.reports.diagram.sheet import HEIGHT, WIDTH
from dmdesk.reports.palette import PAPER


def write_svg(picture: Picture, path: Path, control: TaskControl) -> None:
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {WIDTH} {HEIGHT}")
    root.attrib |= _attributes(
        width=WIDTH, height=HEIGHT, font_family="FiraGO, 'Fira Sans', sans-serif", font_size=TEXT_SIZE
    )
    SubElement(root, "rect", _attributes(width=WIDTH, height=HEIGHT, fill=PAPER))
    _SvgPainter(root, control).paint(picture)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


class _SvgPainter(FilePainter):
    def __init__(self, root: Element, control: TaskControl) -> None:
        super().__init__(control)
        self._parent = root

    @contextmanager
    def clipped(self, area: Box) -> Iterator[None]:
        root = self._parent
        edge = _attributes(x=area.left, y=area.top, width=area.width, height=area.height)
        SubElement(SubElement(SubElement(root, "defs"), "clipPath", id="area"), "rect", edge, fill="none")
        self._parent = self._add("g", clip_path="url(#area)")
        yield
        self._parent = root

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners.tolist())
        self._add("polygon", points=points, fill=colour, opacity=opacity)

    def stroke(self, strokes: Strokes) -> None:
        self._add(
            "path",
            d="".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*line) for line in strokes.lines.tolist()),
            stroke=strokes.colour,
            stroke_width=strokes.width,
            stroke_linecap="butt" if strokes.dash else "round",
            stroke_dasharray=" ".join(map(str, strokes.dash)) or "none",
            opacity=strokes.opacity,
        )

    def write(self, label: Label) -> None:
        """Its length is given, so that it keeps its place for a reader who lacks the typeface."""
        self._add(
            "text",
            transform=f"translate({label.x:.1f} {label.y:.1f}) rotate({label.angle:.1f})",
            x=-label.width / 2,
            y=BASELINE,
            textLength=label.width,
            lengthAdjust="spacingAndGlyphs",
            fill=label.colour,
            font_weight="bold" if label.bold else "normal",
        ).text = label.text

    def _add(self, tag: str, **attributes: str | float) -> Element:
        return SubElement(self._parent, tag, _attributes(**attributes))


def _attributes(**values: str | float) -> dict[str, str]:
    return {name.replace("_", "-"): each if isinstance(each, str) else f"{each:.5g}" for name, each in values.items()}
