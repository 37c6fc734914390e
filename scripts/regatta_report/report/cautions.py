"""What a reader should know before trusting the numbers."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..results.directory import Results
from ..results.manifest import Manifest
from ..wording import counted, figure, listed, on_cores
from .estimate import Spread
from .summary import CellSummary, Race

NOISY = 0.10  # an end of the interval this far from the median


class Caution(NamedTuple):
    text: str
    details: Sequence[str] = ()


def _noise(each: CellSummary) -> float:
    time = each.time
    return max(time.high / time.value - 1, 1 - time.low / time.value) if time else 0


def _about_cells(results: Results, races: Sequence[Race]) -> Iterator[Caution]:
    planned = results.manifest.section("experiment").get("repeat")
    quota = results.manifest.section("machine").get("cgroup_quota")

    def failure(each: CellSummary) -> str:
        return f"{each.trouble}: {each.message}".removesuffix(": ") if each.failed else ""

    def unfinished(each: CellSummary) -> str:
        taken = each.good + each.failed
        short = isinstance(planned, int) and 0 < taken < planned
        return f"{taken} of {planned}" if short else "none" * (each.status == "missing")

    def oversubscribed(each: CellSummary) -> str:
        cpus = {sample.cpus for sample in results.cells[each.cell] if sample.cpus}
        return next((f"CPUs {c}" for c in sorted(cpus)
                     if len(set(c.split())) < each.cell.cores and c.replace(" ", "").isdigit()), "")

    def throttled(each: CellSummary) -> str:
        over = isinstance(quota, (int, float)) and each.good > 0 and each.cell.cores > quota
        return f"the quota was {quota} CPUs" * over

    checks: list[tuple[str, Callable[[CellSummary], str]]] = [
        ("Failed samples in {}. Such a cell is not ranked.", failure),
        ("Samples are missing in {}.", unfinished),
        ("Unsupported: {}.", lambda c: (c.message or c.status) * (c.status == "unsupported")),
        (f"Noisy: in {{}} the interval reaches more than {NOISY:.0%} from the median.",
         lambda c: f"{_noise(c):.0%}" * (_noise(c) > NOISY)),
        ("Too few samples for a 95% confidence interval in {}; the range is shown instead. "
         "It takes --repeat 6.",
         lambda c: counted(c.good, "sample")
         if c.time and c.time.spread is not Spread.CONFIDENCE else ""),
        ("Forks ran inline in {} (†), which is a hidden cutoff.",
         lambda c: figure(100 * c.estimates["real_fork_share"].value) + "% were real"
         if c.forks_inline else ""),
        ("Steps took a shortcut in {} (§), past the design's own mechanism.",
         lambda c: figure(100 * c.estimates["shortcut_share"].value) + "% of the steps"
         if c.takes_shortcut else ""),
        ("Shared cores: in {} (‡) the load generator ran on the server's cores.",
         lambda c: "shared" * c.shares_cores),
        ("Shared cores: in {} there were more workers than CPUs.", oversubscribed),
        ("Throttled: in {} there were more workers than the cgroup's quota allows.", throttled),
    ]
    for text, check in checks:
        details = [f"{race.label}, {each.cell.runtime} {on_cores([each.cell.cores])}: {found}"
                   for race in races for each in race.cells.values() if (found := check(each))]
        if details:
            yield Caution(text.format(counted(len(details), "cell")), details)


def about_setup(manifest: Manifest) -> Iterator[Caution]:
    build = manifest.section("build")
    kind = str(build.get("type", "Release"))
    if kind.lower() not in ("release", "relwithdebinfo"):
        yield Caution(f"{kind or 'Untyped'} build: these are not the times of optimised code.")
    if "-fsanitize" in str(build.get("flags", "")):
        yield Caution("The build has a sanitizer, which distorts times.")
    governor = manifest.section("machine").get("governor")
    if governor in ("powersave", "ondemand", "conservative", "schedutil"):
        yield Caution(f"The CPU's frequency may vary: its governor is {governor}.")
    for peer, reason in sorted(manifest.section("skipped").items()):
        yield Caution(f"The peer {peer} was skipped: {reason}")
    if shard := manifest.section("shard"):
        yield Caution(f"This is only shard {shard.get('index')} of {shard.get('count')}.")
    if missing := manifest.section("merged").get("missing"):
        yield Caution(f"Shards are missing from this merge: {missing}.")


def cautions(results: Results, races: Sequence[Race]) -> list[Caution]:
    found = [*map(Caution, results.remarks), *about_setup(results.manifest),
             *_about_cells(results, races)]
    hosts = sorted({s.host for samples in results.cells.values() for s in samples if s.host})
    if len(hosts) > 1:
        found.append(Caution(f"The samples come from several hosts: {listed(hosts)}."))
    if not results.manifest.data:
        found.append(Caution("There is no manifest.json, so the machine and build are unknown."))
    return found
