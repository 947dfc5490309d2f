"""Runs the whole modelstream command, with its private server."""

import json
import shlex
import statistics
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bench import process
from bench.arrivals import Arrivals

STREAMS = ("all", "ranked", "minimal")


@dataclass(frozen=True)
class Run:
    usage: process.Usage
    rows: int | None = None  # None for a command that streams no rows
    engine: str = ""
    bytes: int = 0  # of packed rows and costs, on the wire
    streaming_seconds: float = 0  # from the first row to the last


def median_run(runs: Sequence[Run]) -> Run:
    if any(run.rows != runs[0].rows for run in runs):
        raise process.Failure(f"the row count varies: {[run.rows for run in runs]}")
    return replace(runs[0], usage=process.median_usage([run.usage for run in runs]),
                   streaming_seconds=statistics.median(run.streaming_seconds for run in runs))


class Modelstream:
    def __init__(self, program: Path, time_limit: float, repeat: int) -> None:
        self.program = program.resolve()
        self.time_limit = time_limit
        self._repeat = repeat

    def measure(self, arguments: str, directory: Path, repeat: int | None = None) -> Run:
        return median_run([self._run(arguments, directory) for _ in range(repeat or self._repeat)])

    def output(self, arguments: str, directory: Path) -> str:
        with tempfile.NamedTemporaryFile("r") as file:
            self._run(f"{arguments} -o {file.name}", directory)
            return Path(file.name).read_text()

    def pace(self, arguments: str, directory: Path) -> float:
        """The time for the last tenth of the rows over that for the first."""
        ratios = []
        for _ in range(self._repeat):
            arrivals = Arrivals()
            self._run(arguments, directory, arrivals.record)
            ratios.append(arrivals.last_tenth_over_first())
        return statistics.median(ratios)

    def delays(self, arguments: str, directory: Path) -> list[tuple[float, float]]:
        arrivals = Arrivals()
        return arrivals.delays(self._run(arguments, directory, arrivals.record).rows or 0)

    def _run(self, arguments: str, directory: Path,
             read_output: Callable[[int], None] | None = None) -> Run:
        words = shlex.split(arguments)
        with tempfile.TemporaryDirectory() as scratch:
            stats_file = Path(scratch) / "stats.json"
            is_stream = words[0] in STREAMS
            if is_stream:
                words += ["--stats", str(stats_file)]
                words += [] if "--format" in words else ["--format", "packed"]
            ended = process.run([str(self.program), *words], directory, self.time_limit,
                                read_output)
            if ended.status != 0:
                raise ended.failure()
            if not is_stream:
                return Run(ended.usage)
            stats = json.loads(stats_file.read_text())
        end = stats["load_seconds"] + stats["query_seconds"]
        return Run(ended.usage, stats["rows"], stats["engine"], stats["received_bytes"],
                   end - (stats["first_row_seconds"] or end))
