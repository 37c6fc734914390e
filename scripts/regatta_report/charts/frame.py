"""The axes that lines and bars are drawn in."""

from collections.abc import Sequence

from .canvas import LEADING, MARGIN, SIZE, Canvas, Segment, text_width, wrap
from .scale import Scale

TICK = 2.5
_GRID = ("#e2e2e2", 0.4, 0)


def axis_label(quantity: str, unit: str, scale: Scale) -> str:
    """No line breaks inside the brackets."""
    return quantity + " " + f"({unit}{', log scale' * scale.log})".replace(" ", "\u00a0")


def _spaced(places: Sequence[float], names: Sequence[str]) -> list[int]:
    """The labels that fit side by side, starting from the last."""
    kept: list[int] = []
    for index in reversed(range(len(places))):
        if not kept or (places[kept[-1]] - places[index]
                        > (text_width(names[index]) + text_width(names[kept[-1]])) / 2 + 3):
            kept.append(index)
    return kept


class Frame:
    """Maps values onto the canvas. Matplotlib's Axes would take most of a chart's drawing time."""

    def __init__(self, canvas: Canvas, left: float, right: float, height: float, x: Scale,
                 y: Scale) -> None:
        self._canvas, self._x, self._y = canvas, x, y
        self._left, self._right = left, right
        self._top, self._bottom = canvas.top, canvas.top + height
        canvas.line([left, left, right], [self._top, self._bottom, self._bottom], color="black",
                    linewidth=0.6, solid_joinstyle="miter", zorder=1.5)
        canvas.top = self._bottom

    def x(self, value: float) -> float:
        return self._left + self._x.fraction(value) * (self._right - self._left)

    def y(self, value: float) -> float:
        return self._bottom - self._y.fraction(value) * (self._bottom - self._top)

    def label_x(self, label: str, names: Sequence[str], grid: bool) -> None:
        canvas, places = self._canvas, [self.x(tick) for tick in self._x.ticks]
        canvas.segments([(x, self._bottom, x, self._bottom + TICK) for x in places])
        if grid:
            canvas.segments([(x, self._top, x, self._bottom) for x in places], *_GRID)
        for index in _spaced(places, names):
            middle = min(places[index], canvas.width - 1 - text_width(names[index]) / 2)
            canvas.text(middle, self._bottom + TICK + 5.5, [names[index]], align="center")
        middle = (self._left + self._right) / 2
        lines = wrap(label, 2 * (min(middle, canvas.width - middle) - MARGIN))
        height = len(lines) * SIZE * LEADING
        canvas.text(middle, self._bottom + 13 + height / 2, lines, align="center")
        canvas.top = self._bottom + 13 + height + 3

    def label_y(self, lines: Sequence[str]) -> None:
        canvas, places = self._canvas, [self.y(tick) for tick in self._y.ticks]
        canvas.segments([(self._left - TICK, y, self._left, y) for y in places])
        canvas.segments([(self._left, y, self._right, y) for y in places], *_GRID)
        for y, name in zip(places, self._y.names):
            canvas.text(self._left - TICK - 2, y, [name], align="right")
        canvas.text(MARGIN + len(lines) * SIZE * LEADING / 2, (self._top + self._bottom) / 2, lines,
                    align="center", upright=True)


def whisker(x0: float, y0: float, x1: float, y1: float) -> list[Segment]:
    """An upright or level interval with a cap at each end."""
    if (x0, y0) == (x1, y1):
        return []
    dx, dy = (1.5, 0.0) if x0 == x1 else (0.0, 1.5)
    return [(x0, y0, x1, y1), (x0 - dx, y0 - dy, x0 + dx, y0 + dy),
            (x1 - dx, y1 - dy, x1 + dx, y1 + dy)]
