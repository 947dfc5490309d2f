"""The files of one release's folder, and how a list of rows is compared with what they record."""

import dataclasses
import hashlib
import json
import lzma
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

THEORIES = "theories"
CURSORS = "cursors.jsonl"
CHECKPOINTS = "checkpoints.jsonl.xz"
DATA_DIRECTORY = "data"
SESSIONS = "sessions.jsonl"
DESCRIPTOR = "api.binpb"


@dataclass(frozen=True)
class Cursor:
    name: str
    # Without `--cursor` and `--limit`. The second word is the theory.
    command: list[str]
    # The command that had run on the session before, if any.
    warm_up: list[str]
    cursor: str
    # The `fingerprint` of the rows that are left, or of the next draws.
    left: str


@dataclass(frozen=True)
class Checkpoint:
    name: str
    command: list[str]
    # The text of the checkpoint, and of the output file up to the place that it records.
    checkpoint: str
    output: str
    # The `fingerprint` of the lines that must follow.
    left: str


@dataclass(frozen=True)
class Session:
    name: str
    # What `modelstream sessions` said of the theory.
    description: dict[str, Any]
    # Without the theory.
    command: list[str]
    rows: str
    cursor: str
    left: str


def write(path: Path, records: Sequence[Cursor | Checkpoint | Session]) -> None:
    text = "".join(json.dumps(dataclasses.asdict(record)) + "\n" for record in records).encode()
    path.write_bytes(lzma.compress(text) if path.suffix == ".xz" else text)


def read(path: Path) -> list[dict[str, Any]]:
    text = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    return [json.loads(line) for line in text.splitlines()]


def rows_of(command: Sequence[str], output: str) -> list[str]:
    """The lines of one run's output, without the heading and the verdict that some formats add."""
    lines = output.splitlines()
    if "csv" in command:
        return lines[1:]
    return lines[:-1] if "dimacs" in command else lines


def expand(command: Sequence[str], lines: Sequence[str]) -> list[str]:
    """Engines are free to group rows into cubes in any way, so it is the rows that are compared."""
    if "--cubes" not in command:
        return list(lines)
    return ["".join(row) for cube in lines
            for row in product(*("01" if bit == "-" else bit for bit in cube))]


def fingerprint(command: Sequence[str], lines: Sequence[str]) -> str:
    """`COUNT:DIGEST`. Only for a sample does it depend on the order."""
    rows = lines if command[0] == "sample" else sorted(expand(command, lines))
    digest = hashlib.sha256("".join(row + "\n" for row in rows).encode())
    return f"{len(rows)}:{digest.hexdigest()[:24]}"


def count_of(fingerprint: str) -> int:
    return int(fingerprint.partition(":")[0])


def costs_of(lines: Sequence[str]) -> list[int]:
    return [int(line.partition("\t")[0]) for line in lines]


def is_in_order(command: Sequence[str], lines: Sequence[str]) -> bool:
    costs = costs_of(lines) if command[0] == "ranked" else []
    return costs == sorted(costs, reverse="--descending" in command)
