"""Runs a fault tree beside SCRAM."""

import lzma
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench.clasp import PeerRun
from bench.lists import Tree
from bench.process import Failure
from bench.product import Modelstream, Run
from bench.scram import Scram


@dataclass
class TreeResult:
    tree: Tree
    ours: Run | None = None
    peer: PeerRun | None = None
    speedup: float | None = None  # SCRAM's wall time over ours; absent after an error
    error: str = ""
    note: str = ""

    @property
    def is_lower_bound(self) -> bool:
        return self.peer is not None and self.peer.rows is None


def _unpack(source: Path, target: Path) -> Path:
    data = source.read_bytes()
    target.write_bytes(lzma.decompress(data) if source.suffix == ".xz" else data)
    return target


def run_tree(tree: Tree, modelstream: Modelstream, scram: Scram) -> TreeResult:
    result = TreeResult(tree)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            open_psa = _unpack(tree.open_psa, Path(scratch, f"{tree.name}.xml"))
            _unpack(tree.dimacs, Path(scratch, f"{tree.name}.cnf"))
            result.peer, count = scram.measure(open_psa)
            result.ours = modelstream.measure(tree.arguments, Path(scratch))
    except Failure as failure:
        result.error = str(failure)
        return result
    if count is None:
        result.note = "The row count is unchecked."
    elif count != result.ours.rows:
        result.error = f"{result.ours.rows} rows, but SCRAM has {count}"
        return result
    result.speedup = result.peer.usage.wall_seconds / result.ours.usage.wall_seconds
    return result
