"""Draws charts to bytes, on every core."""

import functools
import logging
import multiprocessing
import os
import signal
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib

from .bars import draw_bars
from .canvas import GREY, SIZE, Canvas
from .font import reduced_font
from .heat_map import draw_heat_map
from .lines import draw_lines
from .specs import Bars, Chart, Lines
from .style import Style

_SETTINGS = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans"],
    "hatch.linewidth": 0.3,
    "pdf.fonttype": 42,  # TrueType; publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "regatta",  # element ids are random without one
    "text.hinting": "no_hinting",
    "text.parse_math": False,
}


def configure() -> None:
    """Sets aside the user's matplotlibrc, so that the same results give the same bytes."""
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(_SETTINGS)
    logging.getLogger("fontTools").setLevel(logging.ERROR)


def compose(chart: Chart, styles: Mapping[str, Style], width: float,
            font: Path | None = None) -> Canvas:
    canvas = Canvas(width, font)
    canvas.paragraph(chart.title, SIZE + 1)
    if chart.subtitle:
        canvas.paragraph(chart.subtitle, SIZE - 1, colour=GREY)
    canvas.top += 5
    if isinstance(chart.body, Lines):
        draw_lines(canvas, chart.body, styles)
    elif isinstance(chart.body, Bars):
        draw_bars(canvas, chart.body, styles)
    else:
        draw_heat_map(canvas, chart.body)
    canvas.top += 1
    for note in chart.notes:
        canvas.paragraph(note, SIZE - 1, colour=GREY)
    canvas.finish()
    return canvas


def _render(styles: Mapping[str, Style], width: float, font: Path, formats: Sequence[str],
            chart: Chart) -> dict[str, bytes]:
    canvas = compose(chart, styles, width, font)
    return {kind: canvas.save(kind) for kind in formats}


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def render_charts(charts: Sequence[Chart], styles: Mapping[str, Style], width: float,
                  formats: Sequence[str]) -> dict[str, dict[str, bytes]]:
    """Each chart's files, by the chart's name and the format."""
    configure()
    workers = min(len(os.sched_getaffinity(0)), len(charts) // 4)
    with reduced_font("".join(set(repr(charts)))) as font:
        render = functools.partial(_render, styles, width, font, formats)
        if workers < 2:
            return {chart.name: render(chart) for chart in charts}
        with multiprocessing.get_context("fork").Pool(workers, _start_worker) as pool:
            return dict(zip((chart.name for chart in charts), pool.imap(render, charts)))
