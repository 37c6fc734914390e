"""index.html, which needs no other file."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from ..charts.specs import Chart
from ..markup import Table
from ..results.directory import Results
from ..wording import counted, figure
from .cautions import Caution
from .standings import League, standings_table, winners_table


class Section(NamedTuple):
    name: str
    title: str
    native: bool
    charts: Sequence[Chart]
    table: Table | None = None


def headline(league: League) -> str:
    most, count = max(each.wins for each in league.standings), len(league.races)
    if most == 0:
        return f"No runtime finished a workload {league.scope}."
    if len(league.standings) == 1:
        return f"{league.standings[0].runtime} was the only runtime {league.scope}."
    winners = [each.runtime for each in league.standings if each.wins == most]
    text = (f"{' and '.join(winners)} {'was' if len(winners) == 1 else 'were each'} fastest in "
            f"{most} of {counted(count, 'workload')} {league.scope}.")
    complete = [(each.runtime, each.mean) for each in league.standings
                if each.mean and each.finished == count]
    if count > 1 and len(complete) > 1:
        text += (f" Of the runtimes that finished them all, {complete[0][0]} has the lowest "
                 f"geometric mean: {figure(complete[0][1])}× the best time.")
    return text


def render_page(results: Results, leagues: Sequence[League], sections: Sequence[Section],
                cautions: Sequence[Caution], drawings: Mapping[str, bytes]) -> str:
    """`drawings` holds each chart's SVG, by name."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True,
        undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True,
        keep_trailing_newline=True)
    manifest = results.manifest
    return environment.get_template("index.html.j2").render(
        description=manifest.section("experiment").get("description", ""),
        headline=headline(leagues[0]) if leagues else "",
        leagues=[(league.scope, winners_table(league), standings_table(league))
                 for league in leagues],
        sections=sections, cautions=cautions,
        images={name: base64.b64encode(svg).decode() for name, svg in drawings.items()},
        facts=manifest.facts("machine", "build", "libraries", "regatta"),
        experiment=manifest.facts("experiment"))
