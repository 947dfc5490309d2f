"""The manual's two plots, as SVG."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench.results import CaseResult


def _save(figure: Any, path: Path) -> None:
    # Text stays text, and nothing changes between two drawings of the same figures.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "modelstream"}):
        figure.savefig(path, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))


def draw_speed(cases: Sequence[CaseResult], path: Path) -> None:
    """A bar for each case that was compared with clasp."""
    compared = [result for result in cases if result.speedup]
    figure = Figure(figsize=(8, 1 + 0.25 * len(compared)), layout="constrained")
    axes = figure.subplots()
    for area in dict.fromkeys(result.case.area for result in compared):
        speedups = {place: result.speedup or 0 for place, result in enumerate(compared)
                    if result.case.area == area}
        bars = axes.barh(list(speedups), [value - 1 for value in speedups.values()], left=1,
                         label=area)
        axes.bar_label(bars, [f"{value:.{int(value < 10)}f}" for value in speedups.values()],
                       padding=3, fontsize=8)
    names = [Path(result.case.arguments.split()[1]).name for result in compared]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(xscale="log", xlabel="clasp's time over modelstream's, for the whole command")
    axes.margins(x=0.08, y=0.01)
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    _save(figure, path)


def draw_delays(series: Mapping[str, Sequence[tuple[float, float]]], path: Path) -> None:
    """A line for each series of rows sent and seconds between rows."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for name, points in series.items():
        axes.plot([rows for rows, _ in points], [seconds * 1e6 for _, seconds in points],
                  linestyle="--" if name.startswith("clasp") else "-", marker=".", label=name)
    axes.set(xscale="log", yscale="log", xlabel="rows sent",
             ylabel="mean delay between rows, in microseconds")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    _save(figure, path)
