"""What to run: cases and checks from tab-separated lists, and files from a folder."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

MEASURES = ("time", "memory", "peak", "pace")
# Weights, lists and notes. Any other file is taken for a theory, so that none is lost by its name.
OTHER_SUFFIXES = (".csv", ".md", ".tsv", ".txt", ".weights")


@dataclass(frozen=True)
class Case:
    """A modelstream command to time beside clasp."""

    area: str
    arguments: str
    directory: Path  # where the command runs
    rows: int | None = None  # without it, clasp's count is the reference


@dataclass(frozen=True)
class Check:
    """A bound on one measure of a command, alone or relative to a baseline."""

    area: str
    arguments: str
    directory: Path
    measure: str
    at_most: float
    baseline: str = ""

    def __post_init__(self) -> None:
        if self.measure not in MEASURES:
            raise ValueError(f"the measure {self.measure!r} is not one of {', '.join(MEASURES)}")
        if bool(self.baseline) != (self.measure in ("time", "memory")):
            raise ValueError("time and memory need a baseline, and the other measures take none")


@dataclass(frozen=True)
class Tree:
    """A fault tree to time beside SCRAM, in a file that may be compressed with xz."""

    name: str
    open_psa: Path


@dataclass(frozen=True)
class Folder:
    """The files under a directory, at any depth, by their paths relative to it."""

    directory: Path
    theories: list[Path]
    others: list[Path]


def _read(path: Path, *columns: str) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        table = csv.DictReader(file, delimiter="\t", restval="", quoting=csv.QUOTE_NONE)
        if not set(columns) <= set(table.fieldnames or ()):
            raise ValueError(f"{path} needs the tab-separated columns {', '.join(columns)}")
        yield from table


def read_cases(path: Path) -> list[Case]:
    return [Case(row["area"], row["arguments"], path.parent,
                 int(row["rows"]) if row["rows"] else None)
            for row in _read(path, "area", "arguments", "rows")]


def read_checks(path: Path) -> list[Check]:
    return [Check(row["area"], row["arguments"], path.parent, row["measure"],
                  float(row["at_most"]), row.get("baseline", ""))
            for row in _read(path, "area", "measure", "at_most", "arguments")]


def find_trees(directory: Path) -> list[Tree]:
    files = {path.name.removesuffix(".xz"): path for path in directory.iterdir()}
    names = sorted(file.removesuffix(".xml") for file in files if file.endswith(".xml"))
    trees = [Tree(name, files[f"{name}.xml"]) for name in names]
    if not trees:
        raise ValueError(f"{directory} has no NAME.xml or NAME.xml.xz")
    return trees


def find_theories(directory: Path) -> Folder:
    folder = Folder(directory, [], [])
    for path in sorted(directory.rglob("*")):
        file = path.relative_to(directory)
        if path.is_file() and not any(part.startswith(".") for part in file.parts):
            name = re.sub(r"\.(gz|bz2|xz|lzma|zst)$", "", file.name)
            (folder.others if name.endswith(OTHER_SUFFIXES) else folder.theories).append(file)
    if not folder.theories:
        raise ValueError(f"there is no theory under {directory}")
    return folder
