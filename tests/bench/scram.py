"""Has SCRAM list a fault tree's minimal cut sets, by its BDD method and with no probabilities."""

import os
import re
from pathlib import Path

from bench import process
from bench.clasp import PeerRun

MOST_BYTES = 4 << 30
PRODUCTS = re.compile(rb'<sum-of-products [^>]*\bproducts="(\d+)"')


class Scram:
    def __init__(self, time_limit: float, repeat: int) -> None:
        self._time_limit = time_limit
        self._repeat = repeat

    def measure(self, tree: Path) -> tuple[PeerRun, int | None]:
        """Its run with the report into /dev/null, and its count, which it may have even if it
        cannot write all the cut sets in time."""
        counting = self._count(tree)
        if counting.rows is None:
            return counting, None
        usages = []
        for _ in range(self._repeat):
            ended = process.run([*_command(tree), "-o", os.devnull], tree.parent, self._time_limit)
            if _reached_a_limit(ended):
                return PeerRun(ended.usage, None), counting.rows
            if ended.status != 0:
                raise process.Failure(f"SCRAM: {ended.failure()}")
            usages.append(ended.usage)
        return PeerRun(process.median_usage(usages), counting.rows), counting.rows

    def _count(self, tree: Path) -> PeerRun:
        """Reads the report as far as the count, which comes before the cut sets."""
        counts = []

        def read_heading(descriptor: int) -> None:
            with open(descriptor, "rb", closefd=False) as report:
                for line in report:
                    if found := PRODUCTS.search(line):
                        counts.append(int(found[1]))
                        return

        ended = process.run(_command(tree), tree.parent, self._time_limit, read_heading)
        if not counts and not _reached_a_limit(ended):
            raise process.Failure(f"SCRAM: {ended.failure()}")
        return PeerRun(ended.usage, counts[0] if counts else None)


def _command(tree: Path) -> list[str]:
    # By default it leaves out cut sets of more than 20 events.
    return ["prlimit", f"--as={MOST_BYTES}", "scram", "--bdd", "-l", "1000", tree.name]


def _reached_a_limit(ended: process.Exit) -> bool:
    return ended.status is None or (ended.status != 0 and "bad_alloc" in ended.stderr)
