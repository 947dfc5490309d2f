"""What the tests of the modelstream command share."""

import json
import select
import subprocess
from pathlib import Path
from typing import Any

import harness
from harness import Argument

A = "p cnf 3 2\n1 2 0\n1 3 0\n"
MODELS_OF_A = ["1", "1 2", "1 3", "2 3", "1 2 3"]
NO_MODEL = "p cnf 1 2\n1 0\n-1 0\n"
ENDLESS = "p cnf 60 0\n"
FORMATS = ["dimacs", "ones", "names", "bits", "csv", "jsonl", "packed"]


def choices(groups: int, exclusive: bool = True, padding: int = 0) -> str:
    """A theory with 3**groups minimal models, and no others if it is exclusive.

    The variables of the padding are always false, and only make the rows wide.
    """
    clauses = [[-(3 * groups + i + 1)] for i in range(padding)]
    for first in range(1, 3 * groups, 3):
        a, b, c = range(first, first + 3)
        clauses += [[a, b, c], [-a, -b], [-a, -c], [-b, -c]] if exclusive else [[a, b, c]]
    lines = [" ".join(map(str, clause)) + " 0\n" for clause in clauses]
    return f"p cnf {3 * groups + padding} {len(clauses)}\n" + "".join(lines)


class CliTest(harness.TestCase):
    def setUp(self) -> None:
        super().setUp()
        self.a = self.write("a.cnf", A)

    def theory(self, text: str) -> Path:
        return self.write("theory.cnf", text)

    def ones(self, *arguments: Argument, **options: Any) -> list[str]:
        return self.lines(*arguments, "--format", "ones", **options)

    def stats(self) -> Any:
        return json.loads((self.folder / "stats.json").read_text())

    def start_endless(self, *arguments: Argument, **options: Any) -> subprocess.Popen[bytes]:
        """Starts a run that never ends, and waits for its first output."""
        process = self.start("all", self.theory(ENDLESS), *arguments, **options)
        self.assertTrue(select.select([process.stdout], [], [], harness.PATIENCE)[0])
        return process
