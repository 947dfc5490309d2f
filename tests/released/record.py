"""Stops a release's streams in their middle, and records what it takes to finish them."""

import base64
import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from released import fixtures
from released.fixtures import Checkpoint, Cursor, Session, fingerprint, rows_of
from released.queries import SESSIONS, Query

DRAWS = 600
# A cursor tests only the decisions on the way to its row, so a stream that replays gets several.
# The last is late, as some engines change their ways after many rows.
SHARES = (0.43, 0.17, 0.89)
# A checkpoint is kept with its output, so it stops early.
MOST_CHECKPOINT_ROWS = 150
# Fewer rows than this, around a stop, could come in the released order by chance.
FEWEST_TIES = 40
RETRIES = 5
TEN_YEARS = 10 * 365 * 86400
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("MODELSTREAM")}


class Unfit(Exception):
    """A query does not make the fixture that it is meant to."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise Unfit(problem)


@dataclass(frozen=True)
class Run:
    output: str
    stats: dict[str, Any]


@dataclass(frozen=True)
class Release:
    """A release's programs, run in the folder of the theories."""

    programs: Path
    theories: Path

    def call(self, *arguments: str) -> str:
        run = subprocess.run([self.programs / "modelstream", *arguments], cwd=self.theories,
                             env=ENVIRONMENT, capture_output=True, text=True)
        require(run.returncode == 0, run.stderr)
        return run.stdout

    def run(self, command: Sequence[str], *options: str, warm_up: Sequence[str] = ()) -> Run:
        """On a server of its own, which has run nothing but `warm_up`."""
        with contextlib.ExitStack() as stack:
            stats = stack.enter_context(tempfile.NamedTemporaryFile())
            if warm_up:
                server = stack.enter_context(self.serve())
                session = ["--session", self.call("load", command[1], *server).strip(), *server]
                self.call(warm_up[0], *session, *warm_up[2:])
                command = [command[0], *session, *command[2:]]
            output = self.call(*command, *options, "--stats", stats.name)
            figures = json.loads(Path(stats.name).read_text())
        return Run(output, figures)

    @contextlib.contextmanager
    def serve(self, *flags: str) -> Iterator[list[str]]:
        """Yields the options that reach the server."""
        lifeline, far_end = socket.socketpair()
        with far_end:
            server = subprocess.Popen(
                [self.programs / "modelstreamd", "--listen", "127.0.0.1:0", "--log-level", "off",
                 "--parent-fd", str(far_end.fileno()), *flags],
                pass_fds=[far_end.fileno()], env=ENVIRONMENT)
        with server, lifeline, lifeline.makefile() as lines:
            yield ["--server", lines.readline().strip()]


def groups_of(command: Sequence[str], rows: Sequence[str]) -> list[range]:
    """The places of the rows that may come in any order: in a ranking, each group of ties."""
    sizes = Counter(fixtures.costs_of(rows)).values() if command[0] == "ranked" else [len(rows)]
    return [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def deep_stop(command: Sequence[str], rows: Sequence[str], share: float) -> int:
    """How many rows reach so far into the largest group."""
    group = max(groups_of(command, rows), key=len)
    require(len(group) >= FEWEST_TIES, "too few rows tie")
    return group[int(share * len(group))]


def early_stop(command: Sequence[str], rows: Sequence[str]) -> int:
    """The small number of rows that is furthest from both ends of a group."""
    return max((min(stop - group.start, group.stop - stop), stop)
               for group in groups_of(command, rows)
               for stop in range(group.start, min(group.stop, MOST_CHECKPOINT_ROWS)))[1]


def is_conditioned(cursor: str) -> bool:
    """Reads a cursor of version 1 that has one empty path, after its 16 bytes of binding."""
    return base64.urlsafe_b64decode(cursor + "==")[17:20] == bytes([1, 0, 1])


class Recorder:
    """Makes the fixtures of one query, and checks each against the uninterrupted run."""

    def __init__(self, release: Release, stream: str, query: Query) -> None:
        self._release = release
        self._query = query
        self._name = f"{stream}/{query.name}"
        self._warm_up = query.warm_up.split()
        self._command = [stream, *query.command.split()]
        if not query.chosen:
            self._command += ["--engine", query.engine]
        self._selection = list(self._command)
        if "--format" not in self._command:
            self._command += ["--format", "bits"]
        self._jobs = ["--jobs", str(query.jobs)] if query.jobs else []
        self._whole = self._run(*self._limit(DRAWS))
        self._rows = rows_of(self._command, self._whole.output)

    def cursors(self) -> list[Cursor]:
        if not self._query.parts:
            shares = SHARES[:1] if self._command[0] == "all" else SHARES
            return [self._stop(f"{self._name}/{share:.0%}", "", self._rows, share)
                    for share in shares]
        parts = self._release.call("split", *self._selection, "--parts", str(self._query.parts))
        cursors = []
        together = []
        for number, part in enumerate(parts.split(), 1):
            rows = rows_of(self._command, self._run("--cursor", part).output)
            together += rows
            name = f"{self._name}/part-{number}"
            cursors += [Cursor(name, self._command, [], part, fingerprint(self._command, rows)),
                        self._stop(f"{name}/{SHARES[0]:.0%}", part, rows, SHARES[0])]
        require(len(cursors) > 2, "it does not split")
        require(sorted(together) == sorted(self._rows), "its parts are not the whole stream")
        return cursors

    def checkpoint(self) -> Checkpoint:
        stop = early_stop(self._command, self._rows)
        with tempfile.TemporaryDirectory() as folder:
            output, checkpoint = Path(folder, "output"), Path(folder, "checkpoint")
            files = ["-o", str(output), "--checkpoint", str(checkpoint), *self._jobs]
            cursor = self._run(*files, "--limit", str(stop)).stats["cursor"]
            self._check_form(cursor)
            record = checkpoint.read_text()
            size = int(re.findall(r"^bytes (\d+)$", record, re.MULTILINE)[0])
            kept = output.read_text()[:size]
            self._run(*files, *self._limit(DRAWS))
            finished = output.read_text()
        self._check(finished.splitlines(), self._whole.output.splitlines())
        return Checkpoint(self._name, self._command + self._jobs, record, kept,
                          fingerprint(self._command, finished[size:].splitlines()))

    def _stop(self, name: str, start: str, rows: Sequence[str], share: float) -> Cursor:
        stop = deep_stop(self._command, rows, share)
        first = self._run("--cursor", start, "--limit", str(stop), *self._jobs)
        cursor = first.stats["cursor"]
        self._check_form(cursor)
        rest = self._run("--cursor", cursor, *self._limit(DRAWS - stop))
        left = rows_of(self._command, rest.output)
        self._check(rows_of(self._command, first.output) + left, rows)
        return Cursor(name, self._command + self._jobs, self._warm_up, cursor,
                      fingerprint(self._command, left))

    def _limit(self, draws: int) -> list[str]:
        return ["--limit", str(draws)] if self._command[0] == "sample" else []

    def _run(self, *options: str) -> Run:
        run = self._release.run(self._command, *options, warm_up=self._warm_up)
        engine, reason = run.stats["engine"], run.stats["reason"]
        require(engine == self._query.engine and self._query.form in reason,
                f"its plan is {engine}: {reason}")
        return run

    def _check_form(self, cursor: str) -> None:
        replays = self._command[0] != "all"
        if self._query.jobs:
            require(cursor.startswith("parts1:"), "it is not read in parts")
            require("," in cursor or not replays, "no part stops within a batch")
        if self._warm_up and replays:
            require(is_conditioned(cursor), "its circuit is not conditioned")

    def _check(self, pieces: Sequence[str], whole: Sequence[str]) -> None:
        command = self._command
        require(fingerprint(command, pieces) == fingerprint(command, whole)
                and fixtures.is_in_order(command, pieces), "its pieces are not the whole stream")


def record_query(release: Release, stream: str,
                 query: Query) -> tuple[list[Cursor], list[Checkpoint]]:
    def attempt() -> tuple[list[Cursor], list[Checkpoint]]:
        recorder = Recorder(release, stream, query)
        return recorder.cursors(), [] if query.parts else [recorder.checkpoint()]

    # Where the batches of parallel parts end depends on timing.
    for _ in range(RETRIES if query.jobs else 0):
        with contextlib.suppress(Unfit):
            return attempt()
    return attempt()


def record_sessions(release: Release, directory: Path) -> list[Session]:
    """Fills a data directory, and leaves in it only what a repository can hold."""
    names: dict[str, str] = {}
    sessions = []
    with release.serve("--data-dir", str(directory),
                       "--session-idle-seconds", str(TEN_YEARS)) as server:
        for label, file, base, stream in SESSIONS:
            name = release.call("load", file, *server, *(["--base", names[base]] if base else []))
            name = names[label] = name.strip()
            command = [*stream.split(), "--format", "names"]
            session = ["--session", name, *server]
            rows = release.run(command, *session).output.splitlines()
            stop = deep_stop(command, rows, SHARES[0])
            first = release.run(command, *session, "--limit", str(stop))
            cursor = first.stats["cursor"]
            left = release.run(command, *session, "--cursor", cursor).output.splitlines()
            require(sorted(first.output.splitlines() + left) == sorted(rows),
                    f"the pieces of session {label} are not the whole stream")
            listed = map(json.loads,
                         release.call("sessions", "--format", "jsonl", *server).splitlines())
            description = next(entry for entry in listed if entry["name"] == name)
            description.pop("expire_time")
            sessions.append(Session(name, description, command, fingerprint(command, rows), cursor,
                                    fingerprint(command, left)))
    shutil.rmtree(directory / "tmp")
    (directory / "lock").unlink()
    return sessions


def record_descriptor(protos: Path, path: Path) -> None:
    files = sorted(str(file.relative_to(protos)) for file in protos.rglob("*.proto"))
    subprocess.run(["protoc", f"--descriptor_set_out={path}", *files], cwd=protos, check=True)
