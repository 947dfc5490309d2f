"""Times one caller's small commands while another caller takes all that it is given."""

import contextlib
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from bench import process, theories
from bench.process import Failure
from bench.results import Figure
from bench.service import ACTIVE_STREAMS, ROOT, Server, Service

SMALL_FILE = ROOT / "docs/examples/bicycle.cnf"
STREAMS = 400  # the server's limit
LOADS = 16
COUNTS = 32
ROUNDS = 30


class Caller:
    def __init__(self, service: Service, server: Server, name: str) -> None:
        self._program = service.modelstream.program
        self._time_limit = service.modelstream.time_limit
        token = service.scratch / f"{name}.token"
        token.write_text(name)
        self._environment = {"MODELSTREAM_SERVER": server.address,
                             "MODELSTREAM_TOKEN_FILE": str(token)}

    def start(self, *arguments: str | Path) -> subprocess.Popen[str]:
        return subprocess.Popen([self._program, *arguments], stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE, text=True,
                                env=process.environment() | self._environment)

    def run(self, *arguments: str | Path) -> tuple[float, str]:
        """Its seconds and its output."""
        began = time.perf_counter()
        with self.start(*arguments) as command:
            timer = threading.Timer(self._time_limit, command.kill)
            timer.start()
            output, errors = command.communicate()
            timer.cancel()
        if command.returncode != 0:
            raise Failure(f"{arguments[0]} ended with {command.returncode}: {errors.strip()}")
        return time.perf_counter() - began, output.strip()

    def time_small_commands(self) -> tuple[list[float], list[float]]:
        loads, rows = [], []
        for _ in range(ROUNDS):
            seconds, session = self.run("load", SMALL_FILE)
            loads.append(seconds)
            rows.append(self.run("all", "--session", session, "--limit", "1")[0])
        return loads, rows


@contextlib.contextmanager
def running(commands: list[subprocess.Popen[str]]) -> Iterator[None]:
    """Ends the commands afterwards, and fails if half of them did not last."""
    try:
        yield
        ended = [command for command in commands if command.poll() is not None]
        if 2 * len(ended) > len(commands):
            raise Failure(f"the greedy caller ran out of work: {ended[0].communicate()[1]}")
    finally:
        for command in commands:
            command.kill()
            command.communicate()


@contextlib.contextmanager
def saturating(service: Service, server: Server, greedy: Caller) -> Iterator[None]:
    large, hard = service.scratch / "large.cnf", service.scratch / "pigeons.cnf"
    theories.write_large_3sat(large, 3_000_000)
    hard.write_text(theories.pigeonhole(17).dimacs())
    session = greedy.run("load", hard)[1]
    # Assumptions set the counts apart, or they would share one compilation.
    counts = [greedy.start("count", "--session", session, "--assume", str(-1 - number))
              for number in range(COUNTS)]
    with running(counts):
        service.await_metric(server, "modelstream_active_calls", COUNTS)
        loads = [greedy.start("load", large) for _ in range(LOADS)]
        with running(loads):
            service.await_metric(server, "modelstream_active_calls", COUNTS + LOADS)
            with service.hold(server, STREAMS, ACTIVE_STREAMS, token="greedy") as held:
                if held == STREAMS:
                    raise Failure("the greedy caller met no quota")
                yield
    large.unlink()


def figures(service: Service) -> Iterator[Figure]:
    tokens = service.scratch / "tokens"
    tokens.write_text("greedy greedy\nmodest modest\n")
    with service.serve("--token-file", str(tokens), "--max-streams", str(STREAMS)) as server:
        modest = Caller(service, server, "modest")
        quiet = modest.time_small_commands()
        with saturating(service, server, Caller(service, server, "greedy")):
            busy = modest.time_small_commands()
    for what, alone, beside in zip(("a small load", "a first row"), quiet, busy):
        usual = statistics.median(alone)
        yield Figure(f"{what} on the quiet server, in ms", usual * 1e3)
        yield Figure("beside a greedy caller, over that", statistics.median(beside) / usual,
                     at_most=5)
        yield Figure(f"the slowest of those {ROUNDS}, over that", max(beside) / usual)
