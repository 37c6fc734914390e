"""One row for each runtime: a bar, a stack, or on a logarithmic axis a dot."""

import itertools
import math
from collections.abc import Mapping

from ..wording import figure
from .canvas import GREY, LEADING, MARGIN, SIZE, Canvas, Symbol, line_look, text_width, wrap
from .frame import Frame, axis_label, whisker
from .scale import LOG_RATIO, Scale, value_scale
from .specs import Bar, Bars
from .style import Style

_THICKNESS = 8.0
# Neighbours differ in lightness and in hatching, which both survive greyscale.
_PARTS = [{"facecolor": colour, "hatch": hatch, "edgecolor": "#333333", "linewidth": 0.4}
          for colour, hatch in (("#77AADD", ""), ("#FFEEBB", "//////"), ("#44BB99", "\\\\\\\\\\\\"),
                                ("#EEEEEE", "xxxxxx"), ("#EE8866", "||||||"))]


def _total(bar: Bar) -> float:
    return sum(part.value for part in bar.parts)


def _spans(bar: Bar) -> list[tuple[float, float]]:
    """Each part's interval, moved to the end of the parts before it."""
    starts = itertools.accumulate((part.value for part in bar.parts), initial=0.0)
    return [(start + part.low, start + part.high) for start, part in zip(starts, bar.parts)]


def _draw_stack(canvas: Canvas, frame: Frame, y: float, bar: Bar) -> None:
    start = 0.0
    for part, look in zip(bar.parts, _PARTS):
        left, right = frame.x(start), frame.x(start + part.value)
        canvas.box(left, y - _THICKNESS / 2, right - left, _THICKNESS, **look)
        start += part.value


def _swatch(canvas: Canvas, index: int) -> Symbol:
    return lambda x, y: canvas.box(x, y - 3.5, 16, 7, **_PARTS[index])


def draw_bars(canvas: Canvas, body: Bars, styles: Mapping[str, Style]) -> None:
    labels = [wrap(bar.label, 0.38 * canvas.width) for bar in body.bars]
    values = [figure(_total(bar)) + "*" * bool(bar.remark) if bar.parts else ""
              for bar in body.bars]
    pitch = max(12.5, max(map(len, labels)) * SIZE * LEADING + 3)
    left = MARGIN + max(text_width(line) for lines in labels for line in lines) + 12
    right = canvas.width - MARGIN - max(map(text_width, values)) - 4
    x = value_scale([_total(bar) for bar in body.bars if bar.parts],
                    [end for bar in body.bars for span in _spans(bar) for end in span],
                    max(2, int((right - left) / 26)), math.inf if body.part_names else LOG_RATIO)
    frame = Frame(canvas, left, right, pitch * len(body.bars), x,
                  Scale(False, len(body.bars) - 0.5, -0.5, ()))
    frame.label_x(axis_label(body.x_label, body.x_unit, x), x.names, grid=True)

    for row, (bar, label, value) in enumerate(zip(body.bars, labels, values)):
        y, style = frame.y(row), styles[bar.runtime]
        canvas.text(left - 12, y, label, align="right")
        canvas.line([left - 6], [y], **line_look(style))
        if not bar.parts:
            canvas.text(left + 3, y, [bar.remark], colour=GREY)
            continue
        if body.part_names:
            _draw_stack(canvas, frame, y, bar)
        elif x.log:
            canvas.segments([(left, y, frame.x(_total(bar)), y)], "#cccccc", 0.5, 1)
            canvas.line([frame.x(_total(bar))], [y], **line_look(style))
        else:
            canvas.box(frame.x(0), y - _THICKNESS / 2, frame.x(_total(bar)) - frame.x(0),
                       _THICKNESS, facecolor=style.colour + "99", edgecolor=style.colour,
                       linewidth=0.5)
        canvas.segments([segment for low, high in _spans(bar)
                         for segment in whisker(frame.x(low), y, frame.x(high), y)])
        canvas.text(canvas.width - MARGIN, y, [value], align="right")
    if body.part_names:
        canvas.legend([(name, _swatch(canvas, i)) for i, name in enumerate(body.part_names)])
    if doubtful := [f"{bar.label}: {bar.remark}" for bar in body.bars if bar.parts and bar.remark]:
        canvas.paragraph("* " + "; ".join(doubtful), SIZE - 1, colour=GREY)
