"""Asks the questions about a fault tree, beside SCRAM."""

import lzma
import math
import shlex
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from bench.lists import Tree
from bench.process import Failure
from bench.product import Modelstream, Run
from bench.scram import Scram, ScramRun

COUNT = "count --minimal"
PROBABILITY = "count --weighted"
LIKELIEST = "minimal --likeliest --limit 100"
EVERY_CUT_SET = "minimal --format names"
QUESTIONS = (COUNT, PROBABILITY, LIKELIEST, EVERY_CUT_SET)


@dataclass
class TreeResult:
    tree: Tree
    ours: dict[str, Run] = field(default_factory=dict)  # by question, if it was answered
    peer: ScramRun | None = None
    cut_sets: int | None = None
    error: str = ""
    note: str = ""

    def speedup(self, question: str) -> float | None:
        """A lower bound if SCRAM did not finish."""
        if self.error or not self.peer or question not in self.ours:
            return None
        return self.peer.usage.wall_seconds / self.ours[question].usage.wall_seconds


def _unpack(source: Path, target: Path) -> Path:
    data = source.read_bytes()
    target.write_bytes(lzma.decompress(data) if source.suffix == ".xz" else data)
    return target


def _ask(question: str, file: Path, peer: ScramRun, modelstream: Modelstream,
         result: TreeResult) -> None:
    arguments = f"{question} {shlex.quote(file.name)}"
    if question == COUNT:
        result.cut_sets = int(modelstream.output(arguments, file.parent))
        if peer.cut_sets not in (None, result.cut_sets):
            result.error += f"{result.cut_sets} cut sets, but SCRAM has {peer.cut_sets}. "
    if question == PROBABILITY:
        probability = float(modelstream.output(arguments, file.parent))
        # SCRAM prints six digits.
        if peer.probability is not None and not math.isclose(probability, peer.probability,
                                                             rel_tol=1e-5):
            result.error += f"The probability is {probability}, but SCRAM has {peer.probability}. "
    run = result.ours[question] = modelstream.measure(arguments, file.parent)
    if run.rows is not None and result.cut_sets is not None:
        expected = min(100, result.cut_sets) if question == LIKELIEST else result.cut_sets
        if run.rows != expected:
            result.error += f"`{question}` gave {run.rows} rows, not {expected}. "


def run_tree(tree: Tree, modelstream: Modelstream, scram: Scram) -> TreeResult:
    result = TreeResult(tree)
    with tempfile.TemporaryDirectory() as scratch:
        file = _unpack(tree.open_psa, Path(scratch, f"{tree.name}.xml"))
        try:
            peer = result.peer = scram.measure(file)
        except Failure as failure:
            result.error = str(failure)
            return result
        if peer.cut_sets is None:
            result.note = "SCRAM has no answer to check against. "
        for question in QUESTIONS:
            if question == EVERY_CUT_SET and not peer.finished:
                continue
            try:
                _ask(question, file, peer, modelstream, result)
            except Failure as failure:
                if peer.cut_sets is None:
                    result.note += f"`{question}`: {failure}. "
                else:
                    result.error += f"`{question}`: {failure}. "
    return result
