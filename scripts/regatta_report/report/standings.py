"""Who won what."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from ..markup import Table
from ..results.model import FAILURES, natural
from ..wording import amount, counted, figure, on_cores
from .estimate import Spread, ratio
from .summary import Race, mark_notes


@dataclass(frozen=True)
class Standing:
    runtime: str
    mean: float | None  # geometric, of its ratios to the best
    finished: int
    wins: int


@dataclass(frozen=True)
class League:
    """The portable or the native problems at one core count."""

    cores: int
    native: bool
    races: list[Race]
    standings: list[Standing]

    @property
    def name(self) -> str:
        return "native-" * self.native + counted(self.cores, "core").replace(" ", "-")

    @property
    def scope(self) -> str:
        return on_cores([self.cores]) + ", native variants" * self.native


def _standing(runtime: str, cores: int, races: Sequence[Race]) -> Standing:
    ratios = [value for race in races if (each := race.cells.get((runtime, cores)))
              and (value := race.ratio_to_best(each))]
    mean = statistics.geometric_mean(ratios) if ratios else None
    return Standing(runtime, mean, len(ratios), ratios.count(1.0))


def _ranked_cores(races: Sequence[Race]) -> list[int]:
    """Descending. Of more than eight counts, the powers of two and each problem's ends."""
    counts = {cores for race in races for cores in race.cores}
    if len(counts) > 8:
        counts = {cores for race in races for cores in race.cores
                  if cores.bit_count() == 1 or cores in (race.cores[0], race.cores[-1])}
    return sorted(counts, reverse=True)


def leagues(races: Sequence[Race]) -> list[League]:
    """Most cores first. Means over fewer problems are not comparable, so they rank last."""
    found = []
    for native in (False, True):
        group = [race for race in races if race.problem.native == native]
        for cores in _ranked_cores(group):
            # A native variant with one entrant would be a win over nobody.
            held = [race for race in group if len(race.at(cores)) > int(native)]
            names = {each.cell.runtime for race in held for each in race.at(cores)}
            standings = sorted((_standing(name, cores, held) for name in names),
                               key=lambda s: (-s.finished, s.mean or 0, natural(s.runtime)))
            if held:
                found.append(League(cores, native, held, standings))
    return found


def _winner_row(race: Race, cores: int) -> list[str]:
    ranking = race.ranking(cores)
    out = [each.cell.runtime for each in race.at(cores) if each.status in FAILURES]
    remarks = ["failed: " + ", ".join(out)] if out else []
    cells = ["none", "", "", ""]
    if ranking:
        first, best = ranking[0]
        cells[:2] = first.cell.runtime + first.marks, amount(best.value, "s")
    if len(ranking) > 1:
        second, time = ranking[1]
        lead = ratio(time, best)
        cells[2:] = second.cell.runtime + second.marks, figure(lead.value) + "×"
        if lead.spread is not Spread.CONFIDENCE:
            remarks.insert(0, "too few samples to be sure")
        elif lead.low <= 1:
            remarks.insert(0, "too close to call")
    return [race.label, *cells, "; ".join(remarks)]


def winners_table(league: League) -> Table:
    rows = [_winner_row(race, league.cores) for race in league.races]
    return Table(f"Fastest runtime {league.scope}",
                 ["Workload", "Fastest", "Median", "Next", "Lead", "Remark"], rows, "llrlrl",
                 mark_notes("".join(row[1] + row[3] for row in rows)))


def standings_table(league: League) -> Table:
    rows = [[each.runtime, figure(each.mean) + "×" if each.mean else "–", str(each.wins),
             f"{each.finished} of {len(league.races)}"] for each in league.standings]
    partial = any(each.finished < len(league.races) for each in league.standings)
    return Table(f"Time relative to the best {league.scope}",
                 ["Runtime", "Geometric mean", "Fastest in", "Finished"], rows, "lrrr",
                 ["Each mean covers only the workloads that its runtime finished."] * partial)
