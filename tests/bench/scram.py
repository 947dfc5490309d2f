"""Has SCRAM find a fault tree's minimal cut sets and its probability, by its BDD method."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from bench import process

MOST_BYTES = 4 << 30
HEADING = re.compile(rb'<sum-of-products [^>]*\bproducts="(\d+)"[^>]*\bprobability="([^"]+)"')
# By default it leaves out cut sets of more than 20 events.
EVERY_SIZE = ["-l", "1000"]


@dataclass(frozen=True)
class ScramRun:
    usage: process.Usage  # of the whole command, with its report into /dev/null
    finished: bool
    # The rest is known once the report begins, even if it cannot be written in time.
    analysis_seconds: float | None = None
    cut_sets: int | None = None
    probability: float | None = None


class Scram:
    def __init__(self, time_limit: float, repeat: int) -> None:
        self._time_limit = time_limit
        self._repeat = repeat

    def measure(self, tree: Path) -> ScramRun:
        analysis, heading = self._analyse(tree)
        usages: list[process.Usage] = []
        finished = True
        while finished and len(usages) < self._repeat:
            ended = process.run([*_command(tree), "-o", os.devnull], tree.parent, self._time_limit)
            finished = not _reached_a_limit(ended)
            if finished and ended.status != 0:
                raise process.Failure(f"SCRAM: {ended.failure()}")
            usages.append(ended.usage)
        usage = process.median_usage(usages) if finished else usages[-1]
        if heading is None:
            return ScramRun(usage, finished)
        return ScramRun(usage, finished, analysis.wall_seconds, int(heading[1]), float(heading[2]))

    def _analyse(self, tree: Path) -> tuple[process.Usage, re.Match[bytes] | None]:
        """Reads the report as far as the totals, which come before the cut sets."""
        headings = []

        def read_heading(descriptor: int) -> None:
            with open(descriptor, "rb", closefd=False) as report:
                for line in report:
                    if found := HEADING.search(line):
                        headings.append(found)
                        return

        ended = process.run([*_command(tree), *EVERY_SIZE], tree.parent, self._time_limit,
                            read_heading)
        if not headings and not _reached_a_limit(ended):
            raise process.Failure(f"SCRAM: {ended.failure()}")
        return ended.usage, headings[0] if headings else None


def _command(tree: Path) -> list[str]:
    return ["prlimit", f"--as={MOST_BYTES}", "scram", "--bdd", "--probability", "true", tree.name]


def _reached_a_limit(ended: process.Exit) -> bool:
    return ended.status is None or (ended.status != 0 and "bad_alloc" in ended.stderr)
