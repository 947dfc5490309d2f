"""Looks at the rows of a run with a limit, whose count agrees with clasp's whatever they are."""

import shlex
import tempfile
from pathlib import Path
from random import Random

from bench import cnf
from bench.lists import Case
from bench.process import Failure
from bench.product import Modelstream

SAMPLE = 20


def audit(case: Case, modelstream: Modelstream) -> None:
    """Raises Failure unless the rows are distinct and, without a projection, some are models."""
    command, path, *options = shlex.split(case.arguments)
    if command == "ranked" or "--limit" not in options or "--format" in options:
        return
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "rows"
        count = modelstream.measure(f"{case.arguments} -o {output}", case.directory, 1).rows
        packed = output.read_bytes()
    if not count or not packed:
        return
    size = len(packed) // count
    rows = [packed[start:start + size] for start in range(0, len(packed), size)]
    if len(set(rows)) != count:
        raise Failure("a row came twice")

    theory = cnf.read(case.directory / path)
    if theory.projection is not None or "--project" in options:
        return
    for row in Random(1).choices(rows, k=SAMPLE):
        true = {variable if row[(variable - 1) // 8] >> (variable - 1) % 8 & 1 else -variable
                for variable in range(1, theory.variables + 1)}
        if (any(true.isdisjoint(clause) for clause in theory.clauses)
                or any(sum(literal in true for literal in xor) % 2 == 0 for xor in theory.xors)):
            raise Failure("a row is not a model")
