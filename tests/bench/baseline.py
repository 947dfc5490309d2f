"""Runs a case on two builds of modelstream, to show whether one has become slower."""

from dataclasses import dataclass

from bench.lists import Case
from bench.process import Failure
from bench.product import Modelstream, Run, median_run

MOST_RATIO = 1.2


@dataclass
class Comparison:
    case: Case
    ours: Run | None = None
    baseline: Run | None = None
    ratio: float | None = None  # our wall time over the baseline's; absent after an error
    error: str = ""

    @property
    def met(self) -> bool:
        return self.ratio is not None and self.ratio <= MOST_RATIO


def compare(case: Case, ours: Modelstream, baseline: Modelstream, repeat: int) -> Comparison:
    """The two take turns, and turns at going first, so that a change in load falls on both."""
    runs: dict[Modelstream, list[Run]] = {ours: [], baseline: []}
    try:
        for turn in range(repeat):
            for build in (baseline, ours) if turn % 2 else (ours, baseline):
                try:
                    runs[build].append(build.measure(case.arguments, case.directory, 1))
                except Failure as failure:
                    whose = "the baseline: " if build is baseline else ""
                    raise Failure(f"{whose}{failure}") from failure
        new, old = median_run(runs[ours]), median_run(runs[baseline])
    except Failure as failure:
        return Comparison(case, error=str(failure))
    for source, rows in (("the list", case.rows), ("the baseline", old.rows)):
        if rows is not None and new.rows not in (None, rows):
            return Comparison(case, new, old, error=f"{new.rows} rows, but {source} has {rows}")
    return Comparison(case, new, old, new.usage.wall_seconds / old.usage.wall_seconds)
