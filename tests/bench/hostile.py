"""Small inputs that need much memory or time, and how fast a server refuses or drops them."""

import bz2
import gzip
import lzma
import resource
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import process
from bench.process import Failure
from bench.results import Figure
from bench.service import ENDLESS, Server, Service

LIMIT = 500_000_000
PIECE_BYTES = 1 << 20
XCSP3 = '<instance format="XCSP3" type="CSP"><variables>{}</variables><constraints>'
XCSP3_END = "</constraints></instance>"


def repeated(head: str, line: str, size: int, tail: str = "",
             compress: Callable[[bytes], bytes] = gzip.compress) -> bytes:
    """About `size` bytes of `line` between a head and a tail, as many compressed members."""
    piece = compress(line.encode() * (PIECE_BYTES // len(line)))
    return compress(head.encode()) + piece * (size // PIECE_BYTES) + compress(tail.encode())


def numbered(head: str, line: str, count: int, tail: str = "") -> bytes:
    """`line` with each number in place of its #."""
    lines = "".join([line.replace("#", str(number)) for number in range(1, count + 1)])
    return gzip.compress((head + lines + tail).encode(), 1)


def clauses(size: int, compress: Callable[[bytes], bytes] = gzip.compress) -> bytes:
    return repeated("p cnf 3 1\n", "1 2 3 0\n", size, compress=compress)


def zstd_blanks(size: int) -> bytes:
    """One frame with a window of 1 GiB, whose blocks each repeat a byte (RFC 8878)."""
    block_bytes = 128 << 10
    more, last = ((block_bytes << 3 | 2 | end).to_bytes(3, "little") + b" " for end in (0, 1))
    return b"\x28\xb5\x2f\xfd\x00\xa0" + more * (size // block_bytes) + last


@dataclass(frozen=True)
class Input:
    filename: str
    make: Callable[[int], bytes]  # given the server's limit on memory
    command: str = "load"

    def write(self, folder: Path, limit: int) -> Path:
        path = folder / self.filename
        path.write_bytes(self.make(limit))
        return path


# Refused before much of them is read.
BOMBS = [
    Input("bomb.cnf.gz", lambda limit: clauses(2 * limit)),
    Input("bomb.cnf.bz2", lambda limit: clauses(2 * limit, bz2.compress)),
    Input("bomb.cnf.xz", lambda limit: clauses(2 * limit, lzma.compress)),
    Input("bomb.cnf.lzma", lambda limit: clauses(
        2 * limit, lambda text: lzma.compress(text, lzma.FORMAT_ALONE))),
    Input("bomb.cnf.zst", lambda limit: zstd_blanks(2 * limit)),
    Input("header.cnf", lambda limit: b"p cnf 10000000 1\n1 2 3 0\n", "count"),
]

# Their text fits, so they are read or encoded until a limit is reached.
LARGE_THEORIES = [
    Input("units.cnf.gz", lambda limit: repeated("p cnf 1 1\n", "1 0\n", limit // 3)),
    Input("soft.wcnf.gz", lambda limit: repeated("h 1 0\n", "1 1 2 0\n", limit // 3)),
    Input("names.cnf.gz", lambda limit: numbered(
        "p cnf 10000000 0\n", "c # a_long_name_of_number_#\n", limit // 150)),
    Input("sums.opb.gz", lambda limit: repeated("", "1 a 1 b >= 1;\n", limit // 3)),
    Input("sets.dat.gz", lambda limit: repeated("", "1\n", limit // 3)),
    Input("empty.json.gz", lambda limit: repeated('{"variables": [', "{},", limit // 10, "{}]}")),
    Input("tags.xml.gz", lambda limit: repeated(
        XCSP3.format('<var id="x">0 1</var>'), "<a/>a", limit // 17, XCSP3_END)),
    Input("array.xml", lambda limit: (
        XCSP3.format('<array id="x" size="[3000][3000]">0..9</array>') + XCSP3_END).encode()),
    Input("different.xml", lambda limit: (
        XCSP3.format('<array id="x" size="[3000]">0..2999</array>')
        + "<allDifferent>x[]</allDifferent>" + XCSP3_END).encode()),
    Input("domains.wcsp", lambda limit: (
        "wide 40 900000 0 9\n" + " ".join(str(900_000 - n) for n in range(40)) + "\n").encode()),
    Input("features.uvl.gz", lambda limit: numbered(
        "features\n\tr\n\t\toptional\n", "\t\t\tf#\n", limit // 200)),
    Input("rules.theory.gz", lambda limit: numbered("", "a# -> b# & c#\n", limit // 400)),
]

INPUTS = BOMBS + LARGE_THEORIES


def start(service: Service, server: Server, *arguments: str | Path) -> subprocess.Popen[str]:
    return subprocess.Popen([service.modelstream.program, *arguments, "--server", server.address],
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                            env=process.environment())


def seconds_to_refuse(service: Service, server: Server, copies: int,
                      *arguments: str | Path) -> float:
    began = time.perf_counter()
    commands = [start(service, server, *arguments) for _ in range(copies)]
    try:
        errors = [command.communicate(timeout=service.modelstream.time_limit)[1]
                  for command in commands]
    except subprocess.TimeoutExpired as late:
        raise Failure(str(late)) from None
    finally:
        for command in commands:
            command.kill()
    for error in errors:
        if "--max-" not in error:
            raise Failure(f"{arguments} was not refused by a limit: {error.strip()}")
    return time.perf_counter() - began


def seconds_to_cancel(service: Service, server: Server, path: Path) -> float:
    """From Ctrl-C until the command has ended, and the server's call too."""
    with start(service, server, "load", path) as command:
        time.sleep(0.5)
        began = time.perf_counter()
        command.send_signal(signal.SIGINT)
        command.communicate()
    while server.metric("modelstream_active_calls") > 0:
        time.sleep(0.01)
    return time.perf_counter() - began


def figures(service: Service) -> Iterator[Figure]:
    paths = [each.write(service.scratch, LIMIT) for each in INPUTS]
    endless, weights = service.scratch / "endless.cnf", service.scratch / "weights.txt"
    endless.write_text(ENDLESS)
    weights.write_text("".join(f"{n} {1000 + n * n}\n" for n in range(1, 61)))
    refusals = {}
    with service.serve("--max-memory-bytes", str(LIMIT)) as server:
        # This cap counts untouched memory too, such as the stacks of threads.
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (3 * LIMIT, 3 * LIMIT))
        for each, path in zip(INPUTS, paths):
            refusals[each.filename] = seconds_to_refuse(service, server, 1, each.command, path)
        together = seconds_to_refuse(service, server, 16, "load", paths[0])
        ranked = seconds_to_refuse(service, server, 1, "ranked", endless, "--weights", weights,
                                   "--jobs", "64", "--format", "packed")
        service.modelstream.measure(f"count {endless} --server {server.address}", service.scratch)
        peak_kib = server.status("VmHWM")
    with service.serve("--max-memory-bytes", str(8 * LIMIT)) as server:
        cancels = [seconds_to_cancel(service, server, path)
                   for each, path in zip(INPUTS, paths) if each.command == "load"]
    for kind, inputs in (("bombs", BOMBS), ("theories that are too large", LARGE_THEORIES)):
        seconds, name = max((refusals[each.filename], each.filename) for each in inputs)
        yield Figure(f"the slowest refusal of {len(inputs)} {kind}, {name}, in seconds", seconds,
                     at_most=2)
    yield Figure("refusing 16 bombs at once, in seconds", together)
    yield Figure("ending 64 ranked jobs that grow, in seconds", ranked)
    yield Figure(f"the server's peak memory, over its limit of {LIMIT // 10**6} MB",
                 peak_kib * 1024 / LIMIT, at_most=1.25)
    yield Figure("the slowest cancel of a load, in seconds", max(cancels), at_most=1)
