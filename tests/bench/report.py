"""Results as Markdown."""

import statistics
from collections.abc import Iterable, Sequence

from bench.results import CaseResult, CheckResult, Figure, Results

CACHED = " (cached)"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |"
                     for line in lines)


def _figure(value: float, lower_bound: bool = False) -> str:
    decimals = 3 if value < 1 else 2 if value < 10 else 1
    return f"{'> ' if lower_bound else ''}{value:.{decimals}f}"


def _case_row(result: CaseResult, bare_bytes_per_second: float) -> list[str]:
    ours = [""] * 6
    if run := result.ours:
        ours = ["" if run.rows is None else f"{run.rows:,}", run.engine,
                _figure(run.usage.wall_seconds), f"{run.usage.cpu_seconds:.2f}",
                f"{run.usage.peak_mib:.0f}",
                f"{run.bytes / run.usage.wall_seconds / bare_bytes_per_second:.0%}"]
    peer = ""
    if result.peer:
        peer = _figure(result.peer.usage.wall_seconds, result.is_lower_bound)
        peer += CACHED if result.peer.cached else ""
    speedup = _figure(result.speedup, result.is_lower_bound) if result.speedup else ""
    remark = f"**FAILED**: {result.error}" if result.error else result.note.strip()
    return [result.case.area, f"`{result.case.arguments}`", *ours, peer, speedup, remark]


def _area_row(area: str, results: list[CaseResult]) -> list[str]:
    compared = [(result.speedup, result.is_lower_bound) for result in results if result.speedup]
    figures = ["", ""]
    if compared:
        speedups, bounds = zip(*compared)
        figures = [_figure(statistics.geometric_mean(speedups), any(bounds)),
                   _figure(*min(compared))]
    cached = any(result.peer and result.peer.cached for result in results)
    return [area + (CACHED if cached else ""), f"{len(compared)} of {len(results)}", *figures]


def _check_row(result: CheckResult) -> list[str]:
    check = result.check
    verdict = "met" if result.met else "**missed**"
    return [check.area, check.measure, f"`{check.arguments}`",
            f"`{check.baseline}`" + (CACHED if result.cached else "") if check.baseline else "",
            "" if result.value is None else _figure(result.value), f"{check.at_most:g}",
            f"**FAILED**: {result.error}" if result.error else verdict]


def _figure_row(area: str, figure: Figure) -> list[str]:
    bounds = [f"{word} {bound:g}" for word, bound in
              (("at most", figure.at_most), ("at least", figure.at_least)) if bound is not None]
    verdict = "" if not bounds else "met" if figure.met else "**missed**"
    return [area, figure.what, _figure(figure.value), ", ".join(bounds), verdict]


def markdown(results: Results) -> str:
    cases, checks, bare = results.cases, results.checks, results.bare_bytes_per_second
    parts = []
    if cases:
        areas: dict[str, list[CaseResult]] = {}
        for result in cases:
            areas.setdefault(result.case.area, []).append(result)
        parts += [
            _table(["area", "command", "rows", "engine", "wall s", "CPU s", "peak MiB", "wire",
                    "clasp s", "speed-up", "remark"], (_case_row(case, bare) for case in cases)),
            f"Wire is the bytes of rows a second, as a share of a bare gRPC stream's "
            f"{bare / 1e9:.2f} GB/s.",
            _table(["area", "cases compared", "geometric mean", "minimum"],
                   (_area_row(*area) for area in areas.items())),
        ]
    if checks:
        headings = ["area", "measure", "command", "baseline", "value", "at most", "result"]
        parts.append(_table(headings, map(_check_row, checks)))
    if results.figures:
        parts.append(_table(["area", "measure", "value", "bound", "result"],
                            (_figure_row(area, figure) for area in results.figures
                             for figure in results.figures[area])))
    parts += [f"**FAILED**: {error}" for error in results.errors]
    if any(CACHED in part for part in parts):
        parts.append("Cached times are clasp's from an earlier run: use them only for tuning.")
    return "\n\n".join(parts)
