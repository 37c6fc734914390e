"""Workloads by runtimes, each tile shaded by its ratio to the best."""

import math
from collections.abc import Sequence

import matplotlib

from .canvas import GREY, LEADING, MARGIN, SIZE, Canvas, text_width, wrap
from .specs import HeatMap, Tile

_TILE_SIZE = 6.0  # of its text
_DARKEST = 100  # the same on every map, so that maps compare


def _shade(ratio: float) -> tuple[object, str]:
    """The tile's colour, which darkens steadily, and its text's."""
    depth = min(1.0, math.log(ratio, _DARKEST)) ** 0.7
    return matplotlib.colormaps["YlGnBu"](depth), "white" if depth > 0.55 else "black"


def _draw_row(canvas: Canvas, label: Sequence[str], tiles: Sequence[Tile], left: float,
              pitch: float) -> None:
    height = max(11.0, len(label) * SIZE * LEADING + 1)
    middle = canvas.top + height / 2
    canvas.text(left - 3, middle, label, align="right")
    for column, tile in enumerate(tiles):
        x, ink = left + column * pitch, GREY
        if tile.ratio is not None:
            paper, ink = _shade(tile.ratio)
            canvas.box(x, canvas.top, pitch, height, facecolor=paper, edgecolor="white",
                       linewidth=0.5)
        canvas.text(x + pitch / 2, middle, [tile.text], _TILE_SIZE, align="center", colour=ink,
                    bold=tile.ratio == 1)
    canvas.top += height


def _draw_heads(canvas: Canvas, names: Sequence[str], left: float, pitch: float) -> None:
    upright = max(map(text_width, names)) > pitch - 2
    room = 70.0
    while len(max((wrap(name, room) for name in names), key=len)) * SIZE * LEADING > pitch:
        room *= 1.25
    heads = [wrap(name, room) for name in names]
    height = max(text_width(line) for lines in heads for line in lines) if upright else SIZE
    for column, lines in enumerate(heads):
        canvas.text(left + (column + 0.5) * pitch, canvas.top + (height if upright else height / 2),
                    lines, align="left" if upright else "center", upright=upright)
    canvas.top += height + 3


def draw_heat_map(canvas: Canvas, body: HeatMap) -> None:
    """Columns that do not fit across continue in a block below."""
    rows = [(wrap(label, 0.3 * canvas.width), tiles) for label, tiles in (*body.rows, *body.totals)]
    left = MARGIN + max(text_width(line) for lines, _ in rows for line in lines) + 3
    room = canvas.width - MARGIN - left
    narrowest = max(10.0, *(text_width(tile.text, _TILE_SIZE, tile.ratio == 1)
                            for _, tiles in rows for tile in tiles))
    blocks = math.ceil(len(body.columns) / max(1, room // narrowest))
    across = math.ceil(len(body.columns) / blocks)
    for start in range(0, len(body.columns), across):
        _draw_heads(canvas, body.columns[start:start + across], left, room / across)
        for index, (label, tiles) in enumerate(rows):
            canvas.top += 3 * (index == len(body.rows))
            _draw_row(canvas, label, tiles[start:start + across], left, room / across)
        canvas.top += 4
