"""Times the whole modelstream command beside clasp and SCRAM, and prints Markdown tables.

Without a list it generates its own theories, for the areas all, hard, ranked, minimal, text, sums,
islands, networks and trees, and measures a running server in the areas latency, crowd, stalled,
fairness, hostile, load, python, capacity, configurator and http. Lists are tab-separated with a row
of headings, and their paths are relative to them.

A list of cases has the columns area, arguments and rows. The row count must equal clasp's and,
unless that cell is empty, the list's.

A list of checks has the columns area, measure, at_most, arguments and baseline. The measures:
  time     wall time, over the baseline's
  memory   peak memory, over the baseline's
  peak     peak memory in MiB
  pace     the time for the last tenth of the rows, over that for the quicker of the first two
A baseline is other arguments; after the word clasp, clasp does that job. Peak memory is that of
the server or the client, whichever is larger.

A fault tree is an Open-PSA file NAME.xml or NAME.xml.xz. Its count of minimal cut sets and its
probability must agree with SCRAM's. SCRAM may take 4 GiB.

With --guarantees, each theory under the folder is asked for all, ranked and minimal rows, with a
limit of 20,000, and only the header is read. One that takes over 10 s counts as no guarantee.

With --baseline, each case runs in turns on that program and on ours, and not on clasp. Our time may
be at most 1.2 times the baseline's. The modelstreamd of each must lie beside it.

Exits with 1 after a wrong count or a failed command, else with 3 if a figure missed its bound.
"""

import argparse
import dataclasses
import json
import shutil
import sys
import tempfile
from pathlib import Path

from bench import (baseline, fairness, gateway, guarantees, hostile, lists, report, results, suite,
                   trees)
from bench.clasp import Clasp
from bench.process import Failure
from bench.product import Modelstream
from bench.scram import Scram
from bench.service import Service

SERVICE_AREAS = {"latency": Service.latency, "crowd": Service.crowd, "stalled": Service.stalled,
                 "fairness": fairness.figures, "hostile": hostile.figures, "load": Service.load,
                 "python": Service.python, "capacity": Service.capacity,
                 "configurator": Service.configurator, "http": gateway.figures}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--cases", type=Path, metavar="FILE", help="a list of cases")
    add("--checks", type=Path, metavar="FILE", help="a list of checks")
    add("--trees", type=Path, metavar="DIRECTORY", help="a folder of fault trees")
    add("--guarantees", type=Path, metavar="DIRECTORY",
        help="a folder of theories, to find the share that get a guarantee")
    add("--feature-model", type=Path, metavar="FILE",
        help="for the area configurator, in place of a generated one")
    add("--baseline", type=Path, metavar="FILE", help="another modelstream, in place of clasp")
    add("--area", nargs="+", action="extend", metavar="AREA", help="run only these areas")
    add("--only", default="", metavar="TEXT", help="run only commands that contain this text")
    add("--repeat", type=int, default=1, metavar="N", help="report the median of N runs")
    add("--peer-repeat", type=int, default=0, metavar="N",
        help="for clasp and SCRAM, if it differs")
    add("--time-limit", type=float, default=120, metavar="SECONDS",
        help="for each run of either program (default: %(default)s)")
    add("--json", type=Path, metavar="FILE", help="also write every measurement here")
    add("--plots", type=Path, metavar="DIRECTORY", help="draw speed.svg and delay.svg here")
    add("--peer-cache", type=Path, metavar="FILE", help="keep clasp's results here and reuse them")
    add("--keep", type=Path, metavar="DIRECTORY", help="leave the generated theories here")
    add("--bin", type=Path, default=Path(__file__).resolve().parents[2] / "build/bin/modelstream",
        metavar="FILE", help="the program to measure")
    return parser


@dataclasses.dataclass(frozen=True)
class Selection:
    cases: list[lists.Case]
    checks: list[lists.Check]
    trees: list[lists.Tree]
    services: list[str]
    folder: lists.Folder | None = None


def select(options: argparse.Namespace, directory: Path) -> Selection:
    if options.cases or options.checks or options.trees or options.guarantees:
        whole = Selection(lists.read_cases(options.cases) if options.cases else [],
                          lists.read_checks(options.checks) if options.checks else [],
                          lists.find_trees(options.trees) if options.trees else [], [],
                          lists.find_theories(options.guarantees) if options.guarantees else None)
    else:
        whole = Selection(*suite.lists(directory), suite.trees(directory), list(SERVICE_AREAS))
    areas = {*(case.area for case in whole.cases), *(check.area for check in whole.checks),
             *(["trees"] if whole.trees else []), *(["guarantees"] if whole.folder else []),
             *whole.services}
    if unknown := set(options.area or ()) - areas:
        raise ValueError(f"there is no area {min(unknown)}; choose from {', '.join(sorted(areas))}")

    def wanted(area: str, arguments: str = "") -> bool:
        return area in (options.area or areas) and options.only in arguments

    folder = None
    if whole.folder and (theories := [file for file in whole.folder.theories
                                      if wanted("guarantees", str(file))]):
        folder = dataclasses.replace(whole.folder, theories=theories)
    chosen = Selection([case for case in whole.cases if wanted(case.area, case.arguments)],
                       [check for check in whole.checks if wanted(check.area, check.arguments)],
                       [tree for tree in whole.trees if wanted("trees", tree.name)],
                       list(filter(wanted, whole.services)), folder)
    if chosen == Selection([], [], [], []):
        raise ValueError("nothing is selected")
    return chosen


def run(options: argparse.Namespace, selection: Selection, directory: Path) -> results.Results:
    modelstream = Modelstream(options.bin, options.time_limit, options.repeat)
    clasp = Clasp(options.time_limit, options.peer_repeat or options.repeat, options.peer_cache)
    scram = Scram(options.time_limit, options.peer_repeat or options.repeat)
    server = Service(modelstream, directory, options.feature_model)
    found = results.Results()
    if selection.cases and not options.baseline:
        found.bare_bytes_per_second = server.bare_stream()
    for case in selection.cases:
        print(f"{case.area}: {case.arguments}", file=sys.stderr)
        if options.baseline:
            other = Modelstream(options.baseline, options.time_limit, options.repeat)
            found.comparisons.append(baseline.compare(case, modelstream, other, options.repeat))
        else:
            found.cases.append(results.run_case(case, modelstream, clasp))
    if figures := results.sums_figures(found.cases):
        found.figures["sums"] = figures
    for check in selection.checks:
        print(f"{check.area}: {check.measure} of {check.arguments}", file=sys.stderr)
        found.checks.append(results.run_check(check, modelstream, clasp))
    for tree in selection.trees:
        print(f"trees: {tree.name}", file=sys.stderr)
        found.trees.append(trees.run_tree(tree, modelstream, scram))
    if found.trees:
        found.figures["trees"] = results.tree_figures(found.trees)
    if selection.folder:
        found.not_theories = selection.folder.others
        with server.serve() as running:
            found.headers += guarantees.read_headers(selection.folder, running.address,
                                                     options.time_limit, found.errors)
    for area in selection.services:
        print(area, file=sys.stderr)
        try:
            found.figures[area] = list(SERVICE_AREAS[area](server))
        except Failure as failure:
            found.errors.append(f"{area}: {failure}")
    if options.plots:
        from bench import plots  # Matplotlib is slow to load.
        options.plots.mkdir(parents=True, exist_ok=True)
        plots.draw_speed(found.cases, options.plots / "speed.svg")
        plots.draw_delays(suite.trace_delays(directory, modelstream, clasp),
                          options.plots / "delay.svg")
    return found


def main() -> int:
    parser = make_parser()
    options = parser.parse_args()
    if options.repeat < 1 or options.peer_repeat < 0 or options.time_limit <= 0:
        parser.error("--repeat, --peer-repeat and --time-limit must be positive")
    if options.baseline and not shutil.which(options.baseline.resolve()):
        parser.error(f"{options.baseline} is not a program")
    if options.baseline and options.plots:
        parser.error("--plots needs clasp's times, which --baseline leaves out")
    with tempfile.TemporaryDirectory() as scratch:
        directory = (options.keep or Path(scratch)).resolve()
        try:
            selection = select(options, directory)
            directory.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            parser.error(str(error))
        suite.write_files(directory)
        found = run(options, selection, directory)
    print(report.markdown(found))
    if options.json:
        options.json.write_text(json.dumps(dataclasses.asdict(found), indent=2, default=str) + "\n")
    return found.exit_code()


if __name__ == "__main__":
    sys.exit(main())
