"""Runs one command under a time limit and measures it."""

import contextlib
import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


class Failure(Exception):
    """A command gave no result that could be measured."""


@dataclass(frozen=True)
class Usage:
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float  # of the largest single process


@dataclass(frozen=True)
class Exit:
    usage: Usage
    status: int | None  # None if the time limit stopped the command
    stderr: str

    def failure(self) -> Failure:
        if self.status is None:
            return Failure(f"not done in {self.usage.wall_seconds:.0f} s")
        last_line = self.stderr.strip().rpartition("\n")[2]
        return Failure(f"exit {self.status}: {last_line}")


def median_usage(usages: Sequence[Usage]) -> Usage:
    return Usage(statistics.median(usage.wall_seconds for usage in usages),
                 statistics.median(usage.cpu_seconds for usage in usages),
                 statistics.median(usage.peak_mib for usage in usages))


def environment() -> dict[str, str]:
    """This process's, without the programs' settings."""
    return {key: value for key, value in os.environ.items() if not key.startswith("MODELSTREAM")}


def run(command: Sequence[str], directory: Path, time_limit: float,
        read_output: Callable[[int], None] | None = None) -> Exit:
    """`read_output` gets the descriptor of the output, which is closed when it returns. Without
    it, the output goes to /dev/null."""
    with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile() as stderr:
        # A child starts with its parent's peak memory, so the parent must be smaller than Python.
        measured = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak.name}", *command]
        before = os.times()
        start = time.perf_counter()
        with subprocess.Popen(measured, cwd=directory, env=environment(),
                              stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE if read_output else subprocess.DEVNULL,
                              stderr=stderr, start_new_session=True) as child:

            def stop() -> None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)

            # Popen.wait polls when it is given a timeout, which would blur short times.
            timer = threading.Timer(time_limit, stop)
            timer.start()
            try:
                if read_output and child.stdout:
                    read_output(child.stdout.fileno())
                    child.stdout.close()
                status = child.wait()
                wall = time.perf_counter() - start
            finally:
                timer.cancel()
                if child.returncode is None:
                    stop()
        after = os.times()
        cpu = (after.children_user - before.children_user
               + after.children_system - before.children_system)
        stderr.seek(0)
        return Exit(Usage(wall, cpu, int(peak.read() or 0) / 1024),
                    None if status < 0 and wall >= time_limit else status,
                    stderr.read().decode(errors="replace"))
