"""Measures a running server: latency, a crowd of streams, loading, and the Python client."""

import contextlib
import json
import os
import re
import socket
import statistics
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import clicks, process, theories
from bench.process import Failure
from bench.product import Modelstream
from bench.results import Figure

ROOT = Path(__file__).resolve().parents[2]
SMALL = (ROOT / "docs/examples/bicycle.cnf").read_text()
ENDLESS = "p cnf 60 1\n1 2 0\n"
STREAMS = 1000
ACTIVE_STREAMS = 10
STALLED_STREAMS = 10_000
FULL_SPEED_BYTES = 9 << 20  # after which a stream's batches have their full size
ROUNDS = 1000


@dataclass(frozen=True)
class Server:
    pid: int
    address: str
    metrics_address: str

    def status(self, key: str) -> int:
        """A number from the kernel's account of the process."""
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(key + ":"))

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def metric(self, name: str) -> float:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics_address}/metrics", timeout=10) as page:
            lines = page.read().decode().splitlines()
        return next(float(line.split()[1]) for line in lines if line.startswith(name + " "))


class Service:
    def __init__(self, modelstream: Modelstream, scratch: Path,
                 feature_model: Path | None = None) -> None:
        self.modelstream = modelstream
        self._daemon = modelstream.program.with_name("modelstreamd")
        self._probe = modelstream.program.parents[1] / "tests/bench_probe"
        self.scratch = scratch
        self._feature_model = feature_model

    def bare_stream(self) -> float:
        """The bytes a second that gRPC carries when neither side does anything else."""
        return statistics.median(self._ask("bare", "1")["bytes_per_second"] for _ in range(3))

    def latency(self) -> Iterator[Figure]:
        with self.serve() as server:
            times = self._ask("latency", server.address, SMALL, str(ROUNDS))
        yield Figure("a health call, in microseconds", times["health"] * 1e6)
        yield Figure("the first row of a small theory, over that",
                     times["first_row"] / times["health"], at_most=3)

    def configurator(self) -> Iterator[Figure]:
        model = self._feature_model or clicks.write_model(self.scratch)
        with self.serve() as server:
            seconds = self._ask("clicks", server.address, str(model), str(clicks.ROUNDS))
        return clicks.figures(seconds)

    def crowd(self) -> Iterator[Figure]:
        # Loaders start when they are first needed, which would blur the count of threads.
        with self.serve("--loaders", "1") as server:
            idle = self._ask("latency", server.address, SMALL, str(ROUNDS))["query"]
            with self._crowd(server, STREAMS // 10):
                few_threads = server.status("Threads")
            with self._crowd(server, STREAMS):
                start, rows = time.perf_counter(), server.metric("modelstream_rows_total")
                crowded = self._ask("latency", server.address, SMALL, str(ROUNDS))["query"]
                rows = server.metric("modelstream_rows_total") - rows
                rate = rows / (time.perf_counter() - start)
                threads, peak_kib = server.status("Threads"), server.status("VmHWM")
        yield Figure(f"the server's threads with {STREAMS // 10} streams", few_threads)
        # gRPC's own pool starts small, and grows to two threads a core.
        yield Figure(f"with {STREAMS:,} streams, of which {ACTIVE_STREAMS} are read", threads,
                     at_most=few_threads + 2 * (os.cpu_count() or 1))
        yield Figure("its peak memory, in MiB", peak_kib / 1024, at_most=2048)
        yield Figure("a small query on the idle server, in microseconds", idle * 1e6)
        yield Figure("the same among those streams, over that", crowded / idle, at_most=5)
        yield Figure("million rows a second to the readers meanwhile", rate / 1e6, at_least=1)

    def stalled(self) -> Iterator[Figure]:
        for streams, read_bytes, when in ((STALLED_STREAMS, 0, "at their first row"),
                                          (STREAMS, FULL_SPEED_BYTES, "at full speed")):
            with self.serve() as server, self.hold(server, streams, 0, read_bytes) as held:
                cpu, start = server.cpu_seconds(), time.perf_counter()
                time.sleep(3)
                busy = (server.cpu_seconds() - cpu) / (time.perf_counter() - start)
                kib = server.status("VmHWM")
            yield Figure(f"streams that stalled {when}", held, at_least=streams)
            yield Figure("the server's peak memory, in MiB", kib / 1024)
            yield Figure("for each, in KiB", kib / held)
            yield Figure("its use of a core meanwhile, in percent", 100 * busy, at_most=5)

    def load(self) -> Iterator[Figure]:
        theory = self.scratch / "large.cnf"
        seconds, peaks = [], []
        for clauses in (1_000_000, 10_000_000):
            theories.write_large_3sat(theory, clauses)
            runs = [self._load(theory) for _ in range(3)]
            seconds.append(statistics.median(wall for wall, _ in runs))
            peaks.append(statistics.median(peak for _, peak in runs))
        parser_seconds = self._cadical_parses(theory)
        theory.unlink()
        yield Figure("loading 10 million clauses, in seconds", seconds[1])
        yield Figure("over 1 million", seconds[1] / seconds[0], at_most=12)
        yield Figure("over CaDiCaL's parser", seconds[1] / parser_seconds, at_most=1)
        yield Figure("the server's peak memory, in MiB", peaks[1] / 1024)
        yield Figure("over 1 million", peaks[1] / peaks[0], at_most=12)

    def python(self) -> Iterator[Figure]:
        """Both rates run from the first row to the last, each with a private server."""
        theory = self.scratch / "rows.cnf"
        theory.write_text(theories.circuit(1, inputs=27, gates=160, window=8).dimacs())
        subprocess.run([sys.executable, ROOT / "client/python/assemble.py", self.scratch],
                       check=True)
        reader = [sys.executable, str(Path(__file__).with_name("python_reader.py")),
                  str(self._daemon), str(theory)]
        rates, shares = [], []
        for _ in range(3):
            ours = self.modelstream.measure(f"all {theory}", self.scratch)
            theirs = self._json(reader, PYTHONPATH=str(self.scratch))
            if theirs["rows"] != ours.rows:
                raise Failure(f"Python read {theirs['rows']} rows of {ours.rows}")
            rates.append(theirs["bytes"] / theirs["seconds"])
            shares.append(ours.streaming_seconds / theirs["seconds"])
        yield Figure("the Python client's packed rows, in GB/s", statistics.median(rates) / 1e9)
        yield Figure("over the command's", statistics.median(shares), at_least=0.5)

    def capacity(self) -> Iterator[Figure]:
        """What one core of a server gives, when its reader's work is done elsewhere."""
        for name, arguments in (("compiled", "all circuit.cnf"),
                                ("ranked", "ranked large-line.cnf --limit 20000000"),
                                ("searched", "all wide-circuit.cnf --limit 1000000"),
                                ("minimal", "minimal sets.cnf")):
            with self.serve() as server:
                command = f"{arguments} --server {server.address}"
                runs = [self.modelstream.measure(command, self.scratch) for _ in range(3)]
                seconds = server.cpu_seconds()
            yield Figure(f"{name}: million rows for a second of the server's CPU",
                         sum(run.rows or 0 for run in runs) / seconds / 1e6)
            yield Figure(f"{name}: the same in MB", sum(run.bytes for run in runs) / seconds / 1e6)

    @contextlib.contextmanager
    def serve(self, *flags: str) -> Iterator[Server]:
        """On loopback, and ended by the closing of its lifeline."""
        lifeline, far_end = socket.socketpair()
        log = self.scratch / "log"
        with lifeline, far_end, log.open("wb") as errors, subprocess.Popen(
                [self._daemon, "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0",
                 "--log-format", "json", "--parent-fd", str(far_end.fileno()), *flags],
                pass_fds=[far_end.fileno()], stderr=errors, env=process.environment()) as daemon:
            try:
                far_end.close()
                if not lifeline.recv(1):
                    raise Failure(f"the server did not start: {log.read_text()}")
                listening = json.loads(log.read_text().partition("\n")[0])
                yield Server(daemon.pid, listening["address"], listening["metrics_address"])
            finally:
                lifeline.close()

    @contextlib.contextmanager
    def hold(self, server: Server, streams: int, active: int = 0, read_bytes: int = 0,
             token: str = "") -> Iterator[int]:
        """Opens streams, up to the caller's quota, and gives their number. Each is read up to
        `read_bytes`, and then only `active` of them."""
        command = [str(self._probe), "hold", server.address, ENDLESS, str(streams), str(active),
                   str(read_bytes), token]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            assert holder.stdout is not None
            opened = json.loads(holder.stdout.readline() or "{}").get("streams")
            if opened is None:
                raise Failure("the streams could not be opened")
            self.await_metric(server, "modelstream_stalled_streams", opened - active)
            yield opened
            if holder.poll() is not None:
                raise Failure(f"the holder of the streams ended with {holder.returncode}")
            if server.metric("modelstream_active_streams") < opened:
                raise Failure("some streams did not stay open")
            holder.communicate()

    def await_metric(self, server: Server, name: str, least: int) -> None:
        deadline = time.monotonic() + self.modelstream.time_limit
        while server.metric(name) < least:
            if time.monotonic() > deadline:
                raise Failure(f"{name} did not reach {least}")
            time.sleep(0.1)

    @contextlib.contextmanager
    def _crowd(self, server: Server, streams: int) -> Iterator[None]:
        with self.hold(server, streams, ACTIVE_STREAMS, FULL_SPEED_BYTES) as held:
            if held < streams:
                raise Failure(f"the server took only {held} of {streams} streams")
            yield

    def _load(self, theory: Path) -> tuple[float, int]:
        with self.serve() as server:
            run = self.modelstream.measure(f"load {theory} --server {server.address}", ROOT, 1)
            return run.usage.wall_seconds, server.status("VmHWM")

    def _cadical_parses(self, theory: Path) -> float:
        """By its own report, which leaves out its start and all that follows the parser."""
        with subprocess.Popen(["stdbuf", "-oL", "cadical", "-c", "0", "--realtime=1", theory],
                              stdout=subprocess.PIPE, text=True) as cadical:
            for line in cadical.stdout or ():
                if report := re.match(r"c parsed \d+ clauses in ([\d.]+) seconds", line):
                    cadical.kill()
                    return float(report[1])
        raise Failure("CaDiCaL did not say how long it parsed")

    def _ask(self, *arguments: str) -> dict[str, float]:
        return self._json([str(self._probe), *arguments])

    def _json(self, command: list[str], **variables: str) -> dict[str, float]:
        try:
            run = subprocess.run(command, capture_output=True, text=True,
                                 env=process.environment() | variables,
                                 timeout=self.modelstream.time_limit)
        except subprocess.TimeoutExpired as late:
            raise Failure(str(late)) from None
        if run.returncode != 0:
            raise Failure(run.stderr.strip())
        return dict(json.loads(run.stdout))
