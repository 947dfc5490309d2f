"""Runs a case or a check, and judges what came out."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path

from bench.audit import audit
from bench.baseline import Comparison
from bench.clasp import Clasp, PeerRun
from bench.cnf import Unsupported
from bench.guarantees import Header
from bench.lists import Case, Check
from bench.process import Failure
from bench.product import Modelstream, Run
from bench.trees import EVERY_CUT_SET, QUESTIONS, TreeResult

# On a tree that takes SCRAM less, most of our time goes on starting the two programs.
LEAST_SCRAM_SECONDS = 0.4
GIGABYTE_IN_MIB = 10**9 // 2**20


@dataclass
class CaseResult:
    case: Case
    ours: Run | None = None
    peer: PeerRun | None = None
    speedup: float | None = None  # clasp's wall time over ours; absent after an error
    error: str = ""
    note: str = ""

    @property
    def is_lower_bound(self) -> bool:
        return self.peer is not None and self.peer.rows is None


@dataclass
class CheckResult:
    check: Check
    value: float | None = None
    cached: bool = False
    error: str = ""

    @property
    def met(self) -> bool:
        return self.value is not None and self.value <= self.check.at_most


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return ((self.at_most is None or self.value <= self.at_most)
                and (self.at_least is None or self.value >= self.at_least))


@dataclass
class Results:
    cases: list[CaseResult] = field(default_factory=list)
    checks: list[CheckResult] = field(default_factory=list)
    trees: list[TreeResult] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    not_theories: list[Path] = field(default_factory=list)  # in the folder of those
    figures: dict[str, list[Figure]] = field(default_factory=dict)  # by area
    errors: list[str] = field(default_factory=list)  # of areas that gave no figures
    bare_bytes_per_second: float = 0

    def exit_code(self) -> int:
        if any([*self.errors, *(case.error for case in self.cases),
                *(check.error for check in self.checks), *(tree.error for tree in self.trees),
                *(comparison.error for comparison in self.comparisons)]):
            return 1
        met = [*(figure.met for area in self.figures.values() for figure in area),
               *(check.met for check in self.checks),
               *(comparison.met for comparison in self.comparisons)]
        return 0 if all(met) else 3


def _speedup_figures(question: str, trees: list[TreeResult]) -> list[Figure]:
    whole = []
    without_report = []
    for tree in trees:
        if not tree.peer or not (speedup := tree.speedup(question)):
            continue
        if tree.peer.finished and tree.peer.usage.wall_seconds > LEAST_SCRAM_SECONDS:
            whole.append(speedup)
        if (seconds := tree.peer.analysis_seconds) and seconds > LEAST_SCRAM_SECONDS:
            without_report.append(seconds / tree.ours[question].usage.wall_seconds)
    figures = []
    if whole:
        figures += [Figure(f"`{question}`: geometric mean of the speed-ups on the {len(whole)} "
                           f"trees that SCRAM finishes in over {LEAST_SCRAM_SECONDS} s",
                           statistics.geometric_mean(whole), at_least=10),
                    Figure(f"`{question}`: least of those", min(whole), at_least=1)]
    if without_report and question != EVERY_CUT_SET:
        figures.append(Figure(f"`{question}`: the same over SCRAM's analysis alone, on the "
                              f"{len(without_report)} trees where that takes so long",
                              statistics.geometric_mean(without_report)))
    return figures


def tree_figures(trees: list[TreeResult]) -> list[Figure]:
    figures = [figure for question in QUESTIONS for figure in _speedup_figures(question, trees)]
    if peaks := [run.usage.peak_mib for tree in trees for run in tree.ours.values()]:
        figures.append(Figure("greatest peak memory, MiB", max(peaks), at_most=GIGABYTE_IN_MIB))
    return figures


def sums_figures(cases: list[CaseResult]) -> list[Figure]:
    speedups = [result.speedup for result in cases if result.case.area == "sums" and result.speedup]
    return [Figure("least speed-up", min(speedups), at_least=20)] if speedups else []


def run_case(case: Case, modelstream: Modelstream, clasp: Clasp) -> CaseResult:
    result = CaseResult(case)
    try:
        result.ours = modelstream.measure(case.arguments, case.directory)
        result.peer = clasp.measure(case.arguments, case.directory)
        audit(case, modelstream)
    except Unsupported as reason:
        result.note = f"not run on clasp: {reason}. "
    except Failure as failure:
        result.error = str(failure)
        return result
    assert result.ours is not None

    references = {"the list": case.rows, "clasp": result.peer.rows if result.peer else None}
    if result.ours.rows is None:  # it gave a count or clauses
        references = {}
    disagreements = [f"{source} has {rows}" for source, rows in references.items()
                     if rows is not None and rows != result.ours.rows]
    if disagreements:
        result.error = f"{result.ours.rows} rows, but {' and '.join(disagreements)}"
    elif result.peer:
        result.speedup = result.peer.usage.wall_seconds / result.ours.usage.wall_seconds
    if all(rows is None for rows in references.values()):
        result.note += "The row count is unchecked."
    return result


def run_check(check: Check, modelstream: Modelstream, clasp: Clasp) -> CheckResult:
    try:
        return _measure(check, modelstream, clasp)
    except (Failure, Unsupported) as failure:
        return CheckResult(check, error=str(failure))


def _measure(check: Check, modelstream: Modelstream, clasp: Clasp) -> CheckResult:
    if check.measure == "pace":
        return CheckResult(check, modelstream.pace(check.arguments, check.directory))
    ours = modelstream.measure(check.arguments, check.directory)
    usage = ours.usage
    if check.measure == "peak":
        return CheckResult(check, usage.peak_mib)

    cached = False
    if check.baseline.startswith("clasp "):
        peer = clasp.measure(check.baseline.removeprefix("clasp "), check.directory)
        if peer.rows is None:
            raise Failure("clasp reached its time limit")
        if check.baseline == f"clasp {check.arguments}" and ours.rows not in (None, peer.rows):
            raise Failure(f"{ours.rows} rows, but clasp has {peer.rows}")
        baseline, cached = peer.usage, peer.cached
    else:
        baseline = modelstream.measure(check.baseline, check.directory).usage
    if check.measure == "time":
        return CheckResult(check, usage.wall_seconds / baseline.wall_seconds, cached)
    return CheckResult(check, usage.peak_mib / baseline.peak_mib, cached)
