"""Results as Markdown."""

import statistics
from collections.abc import Iterable, Sequence

from bench.baseline import MOST_RATIO, Comparison
from bench.guarantees import LIMIT, REFUSED, Header, share
from bench.process import Usage
from bench.product import STREAMS, Run
from bench.results import CaseResult, CheckResult, Figure, Results
from bench.trees import QUESTIONS, TreeResult

CACHED = " (cached)"
EXAMPLES = 3
RUN_HEADINGS = ["rows", "engine", "wall s", "CPU s", "peak MiB"]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |"
                     for line in lines)


def _figure(value: float, lower_bound: bool = False) -> str:
    decimals = 3 if value < 1 else 2 if value < 10 else 1
    return f"{'> ' if lower_bound else ''}{value:.{decimals}f}"


def _usage_cells(usage: Usage, lower_bound: bool = False) -> list[str]:
    # A command that is killed reports neither its processor time nor its memory.
    if not usage.peak_mib:
        return [_figure(usage.wall_seconds, lower_bound), "", ""]
    return [_figure(usage.wall_seconds, lower_bound), f"{usage.cpu_seconds:.2f}",
            f"{usage.peak_mib:.0f}"]


def _run_cells(run: Run | None) -> list[str]:
    if run is None:
        return [""] * len(RUN_HEADINGS)
    return ["" if run.rows is None else f"{run.rows:,}", run.engine, *_usage_cells(run.usage)]


def _case_row(result: CaseResult, bare_bytes_per_second: float) -> list[str]:
    run = result.ours
    wire = f"{run.bytes / run.usage.wall_seconds / bare_bytes_per_second:.0%}" if run else ""
    peer = ""
    if result.peer:
        peer = _figure(result.peer.usage.wall_seconds, result.is_lower_bound)
        peer += CACHED if result.peer.cached else ""
    speedup = _figure(result.speedup, result.is_lower_bound) if result.speedup else ""
    remark = f"**FAILED**: {result.error}" if result.error else result.note.strip()
    return [result.case.area, f"`{result.case.arguments}`", *_run_cells(run), wire, peer, speedup,
            remark]


def _tree_row(result: TreeResult) -> list[str]:
    cells = [result.tree.name, "" if result.cut_sets is None else f"{result.cut_sets:,}"]
    stopped = result.peer is not None and not result.peer.finished
    analysis = result.peer.analysis_seconds if result.peer else None
    cells += [_figure(result.peer.usage.wall_seconds, stopped) if result.peer else "",
              _figure(analysis) if analysis else ""]
    for question in QUESTIONS:
        run, speedup = result.ours.get(question), result.speedup(question)
        cells.append((_figure(run.usage.wall_seconds) if run else "")
                     + (f" ({_figure(speedup, stopped)}x)" if speedup else ""))
    peak = max((run.usage.peak_mib for run in result.ours.values()), default=0)
    remark = f"**FAILED**: {result.error}" if result.error else result.note
    return [*cells, f"{peak:.0f}" if peak else "", remark.strip()]


def _comparison_row(result: Comparison) -> list[str]:
    verdict = "met" if result.met else "**missed**"
    return [result.case.area, f"`{result.case.arguments}`", *_run_cells(result.ours),
            *_run_cells(result.baseline)[1:3], _figure(result.ratio) if result.ratio else "",
            f"{MOST_RATIO:g}", f"**FAILED**: {result.error}" if result.error else verdict]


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


def _share_row(name: str, headers: list[Header]) -> list[str]:
    cells = [name, str(len({header.file for header in headers}))]
    for stream in STREAMS:
        found = share(header for header in headers if header.stream == stream)
        cell = f"{found.guaranteed} of {found.answered}"
        cell += f", {found.guaranteed / found.answered:.0%}" if found.answered else ""
        cells.append(cell + (f" ({found.refused} refused)" if found.refused else ""))
    return cells


def _reason_rows(headers: list[Header], guarantee: str) -> list[list[str]]:
    rows = []
    for stream in STREAMS:
        groups: dict[str, list[str]] = {}
        for header in headers:
            if (header.stream, header.guarantee) == (stream, guarantee):
                groups.setdefault(header.kind_of_reason, []).append(str(header.file))
        for reason, files in sorted(groups.items(), key=lambda group: -len(group[1])):
            rows.append([stream, str(len(files)), reason,
                         ", ".join(files[:EXAMPLES]) + (", ..." if files[EXAMPLES:] else "")])
    return rows


def _guarantee_parts(results: Results) -> list[str]:
    headers = results.headers
    folders: dict[str, list[Header]] = {}
    for header in headers:
        folders.setdefault(str(header.file.parent), []).append(header)
    parts = [f"Files whose stream has a guarantee, with a limit of {LIMIT:,} rows:",
             _table(["folder", "files", *STREAMS],
                    [*(_share_row(*folder) for folder in folders.items()),
                     _share_row("**in all**", headers)])]
    for guarantee, heading in (("none", "why there is no guarantee"), (REFUSED, "why refused")):
        if rows := _reason_rows(headers, guarantee):
            parts.append(_table(["stream", "files", heading, "such as"], rows))
    if results.not_theories:
        parts.append(f"Not taken for theories: {', '.join(map(str, results.not_theories))}.")
    return parts


def markdown(results: Results) -> str:
    cases, checks, bare = results.cases, results.checks, results.bare_bytes_per_second
    parts = []
    if cases:
        areas: dict[str, list[CaseResult]] = {}
        for result in cases:
            areas.setdefault(result.case.area, []).append(result)
        parts += [
            _table(["area", "command", *RUN_HEADINGS, "wire", "clasp s", "speed-up", "remark"],
                   (_case_row(case, bare) for case in cases)),
            f"Wire is the bytes of rows a second, as a share of a bare gRPC stream's "
            f"{bare / 1e9:.2f} GB/s.",
            _table(["area", "cases compared", "geometric mean", "minimum"],
                   (_area_row(*area) for area in areas.items())),
        ]
    if results.comparisons:
        headings = ["area", "command", *RUN_HEADINGS, "baseline's engine", "baseline s",
                    "time over baseline's", "at most", "result"]
        parts.append(_table(headings, map(_comparison_row, results.comparisons)))
    if results.trees:
        headings = ["tree", "cut sets", "SCRAM s", "its analysis s",
                    *(f"`{question}` s" for question in QUESTIONS), "peak MiB", "remark"]
        parts.append(_table(headings, map(_tree_row, results.trees)))
    if checks:
        headings = ["area", "measure", "command", "baseline", "value", "at most", "result"]
        parts.append(_table(headings, map(_check_row, checks)))
    if results.headers:
        parts += _guarantee_parts(results)
    if any(results.figures.values()):
        parts.append(_table(["area", "measure", "value", "bound", "result"],
                            (_figure_row(area, figure) for area in results.figures
                             for figure in results.figures[area])))
    parts += [f"**FAILED**: {error}" for error in results.errors]
    if any(CACHED in part for part in parts):
        parts.append("Cached times are clasp's from an earlier run: use them only for tuning.")
    return "\n\n".join(parts)
