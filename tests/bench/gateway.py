"""Measures the gateway: CSV beside the command's own, and memory while a reader is stalled."""

import contextlib
import http.client
import json
import os
import re
import statistics
import subprocess
import time
import urllib.parse
from collections.abc import Iterator
from pathlib import Path

from bench import process, theories
from bench.process import Failure
from bench.results import Figure
from bench.service import ENDLESS, Server, Service

ROWS = 10_000_000
FULL_SPEED_BYTES = 256 << 20
# gRPC takes in what was under way only at its next poll, which comes every 5 s.
STALL_SECONDS = 6


class Gateway:
    def __init__(self, pid: int, address: str) -> None:
        self.address = address
        self._status = Path(f"/proc/{pid}/status")

    def mib(self) -> float:
        return int(re.findall(r"VmRSS:\s*(\d+)", self._status.read_text())[0]) / 1024

    @contextlib.contextmanager
    def ask(self, path: str, body: str | None = None) -> Iterator[http.client.HTTPResponse]:
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=60)) as connection:
            connection.request("GET" if body is None else "POST", f"/v1/{path}", body)
            with connection.getresponse() as response:
                if response.status != 200:
                    raise Failure(response.read().decode().strip())
                yield response

    def load(self, theory: str) -> str:
        with self.ask("sessions", theory) as response:
            return str(json.load(response)["name"])


@contextlib.contextmanager
def serve(service: Service, server: Server) -> Iterator[Gateway]:
    command = [str(service.modelstream.program), "gateway", "--listen", "127.0.0.1:0",
               "--server", server.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          env=process.environment()) as gateway:
        try:
            assert gateway.stdout is not None
            address = urllib.parse.urlsplit(gateway.stdout.readline().strip()).netloc
            if not address:
                raise Failure("the gateway did not start")
            yield Gateway(gateway.pid, address)
        finally:
            gateway.terminate()


def read_all(descriptor: int) -> int:
    buffer, size = bytearray(1 << 20), 0
    while count := os.readv(descriptor, [buffer]):
        size += count
    return size


def deliver(service: Service, command: list[str], is_piped: bool) -> tuple[float, int]:
    """The seconds that a command takes, and the bytes that it prints."""
    sizes = [0]
    ended = process.run(command, service.scratch, service.modelstream.time_limit,
                        (lambda output: sizes.append(read_all(output))) if is_piped else None)
    if ended.status != 0:
        raise ended.failure()
    return ended.usage.wall_seconds, sizes[-1]


def rates(service: Service, server: Server, gateway: Gateway) -> Iterator[Figure]:
    """Each side has one reader that drops the bytes: a pipe's for the command, curl for HTTP."""
    session = gateway.load(theories.circuit(1, inputs=27, gates=160, window=8).dimacs())
    ours = [str(service.modelstream.program), "all", "--server", server.address,
            "--session", session, "--format", "csv", "--limit", str(ROWS)]
    curl = ["curl", "--silent", "--show-error", "--fail", "--noproxy", "*",
            f"http://{gateway.address}/v1/{session}/all?format=csv&limit={ROWS}"]
    size, sent = (deliver(service, command, is_piped=True)[1] for command in (ours, curl))
    if sent != size:
        raise Failure(f"the gateway sent {sent} bytes of {size}")
    rounds = [[deliver(service, command, is_piped)[0]
               for command, is_piped in ((curl, False), (ours, True), (ours, False))]
              for _ in range(3)]
    over_http, piped, dropped = (statistics.median(times[i] for times in rounds) for i in range(3))
    yield Figure("CSV from the gateway to curl, in GB/s", size / over_http / 1e9)
    yield Figure("over the command's, into a pipe", piped / over_http, at_least=0.5)
    yield Figure("over the command's, into /dev/null", dropped / over_http)


def stall(service: Service, server: Server, gateway: Gateway) -> Iterator[Figure]:
    with gateway.ask(f"{gateway.load(ENDLESS)}/all?format=csv") as response:
        for _ in range(FULL_SPEED_BYTES >> 20):
            response.read(1 << 20)
        service.await_metric(server, "modelstream_stalled_streams", 1)
        time.sleep(STALL_SECONDS)
        before, rows = gateway.mib(), server.metric("modelstream_rows_total")
        time.sleep(STALL_SECONDS)
        after, rows = gateway.mib(), server.metric("modelstream_rows_total") - rows
        if not response.read(1 << 20):
            raise Failure("the stream did not outlast the stall")
    yield Figure("the gateway's memory once its reader has stalled, in MiB", before, at_most=64)
    yield Figure(f"its growth in {STALL_SECONDS} s more, in MiB", after - before, at_most=1)
    yield Figure("rows that the server made meanwhile", rows, at_most=0)


def figures(service: Service) -> Iterator[Figure]:
    for measure in (rates, stall):
        with service.serve() as server, serve(service, server) as gateway:
            yield from measure(service, server, gateway)
