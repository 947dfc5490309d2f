"""Both clients, with two replicas behind nginx.

In the fault run, PROXY_KILLS is the least number of kills that must break a client's call, and
PROXY_SEED picks the moments. By default it goes once through every kind of stream.
"""

import collections
import dataclasses
import faulthandler
import fcntl
import functools
import heapq
import itertools
import logging.handlers
import os
import random
import shutil
import signal
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import numpy as np

import harness
from cli_case import choices
from proxy_case import ProxyCase
from python_case import ENDLESS, modelstream, numbers

KILLS = int(os.environ.get("PROXY_KILLS", 0))
SEED = int(os.environ.get("PROXY_SEED", 1))

# 36 MiB of rows, far more than the buffers between a server and its reader hold.
LARGE = "p cnf 24 1\n1 2 0\n"
PADDED = "p cnf 2 1\n1 2 0\n" + "c padding\n" * 150_000


def cnf(clauses: list[list[int]]) -> str:
    lines = [" ".join(map(str, clause)) + " 0\n" for clause in clauses]
    return f"p cnf {max(map(abs, itertools.chain(*clauses)))} {len(clauses)}\n" + "".join(lines)


def paths(layers: int) -> str:
    """3**layers chains of implications lead from a true variable to a false one."""
    steps = [clause for start in range(1, 4 * layers, 4) for via in range(start + 1, start + 4)
             for clause in ([-start, via], [-via, start + 4])]
    return cnf([[1], *steps, [-(4 * layers + 1)]])


def parity(size: int) -> str:
    """Over the first `size` variables alone, it takes 2**(size - 1) clauses."""
    sums = [1, *range(size + 1, 2 * size)]
    return cnf([[a * sums[i], b * (i + 2), -a * b * sums[i + 1]] for i in range(size - 1)
                for a in (1, -1) for b in (1, -1)] + [[sums[-1]]])


@dataclasses.dataclass(frozen=True)
class Kind:
    command: str
    theory: str
    rows: int
    method: str | None  # of the Python client, which has no stream of clauses
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    can_split: bool = True

    @property
    def is_ranked(self) -> bool:
        return "ranked" in self.command


WEIGHTS = {variable: variable * 7 % 11 for variable in range(1, 22)}
KINDS = [
    Kind("all", choices(7), 3**7, "all"),
    Kind("ranked --weights weights", choices(7), 3**7, "ranked", {"weights": WEIGHTS}),
    Kind("minimal", choices(7, exclusive=False), 3**7, "minimal"),
    Kind("minimal --ranked --weights weights", choices(7, exclusive=False), 3**7, "minimal",
         {"ranked": True, "weights": WEIGHTS}),
    Kind("sample --distinct --limit 2000", choices(7), 2000, "sample",
         {"distinct": True, "limit": 2000}, can_split=False),
    Kind("project --project 1,2,3,4,5,6,7,8", parity(8), 2**7, None, can_split=False),
    Kind("conflicts", paths(4), 3**4, "conflicts", can_split=False),
    Kind("repairs", cnf([[sign * v] for v in range(1, 10) for sign in (1, -1)]), 2**9, "repairs"),
]


def setUpModule() -> None:
    # The Python client has no watchdog, and what goes wrong here tends to hang.
    faulthandler.dump_traceback_later(5 * harness.PATIENCE + 2 * KILLS, exit=True)


class FaultTest(ProxyCase):
    """A small stream would be over before a kill. So a relay between nginx and each replica holds
    the answer at a chosen byte while the replica is killed, and what lies beyond is lost with it.
    """

    def setUp(self) -> None:
        super().setUp()
        self.random = random.Random(SEED)
        self.lock = threading.Lock()
        self.passed = 0
        self.marks: list[int] = []
        self.tally: collections.Counter[str] = collections.Counter()
        self.address = self.start_proxy(*(
            self.start_relay(replica.address, functools.partial(self.admit, index))
            for index, replica in enumerate(self.replicas)))
        self.write("weights", "".join(f"{variable} {cost}\n" for variable, cost in WEIGHTS.items()))
        self.client = self.enterContext(modelstream.connect(self.address))
        self.retries = logging.handlers.BufferingHandler(sys.maxsize)
        logger = logging.getLogger("modelstream")
        self.addCleanup(logger.setLevel, logger.level)
        self.addCleanup(logger.removeHandler, self.retries)
        logger.setLevel(logging.INFO)
        logger.addHandler(self.retries)

    def admit(self, replica: int, size: int) -> int:
        with self.lock:
            if self.marks and self.passed + size > self.marks[0]:
                size = self.marks.pop(0) - self.passed
                self.restart_replica(replica)
                self.tally["replicas killed"] += 1
            self.passed += size
            return size

    def read_by_command(self, kind: Kind, session: Any, parts: int) -> tuple[list[Any], int]:
        """The rows, each as its cost and the rest, and how many failures the client reported."""
        run = self.cli(*kind.command.split(), "--server", self.address, "--session", session.name,
                       "--format", "jsonl", *(["--jobs", parts] if parts > 1 else []))
        rows = [(int(line.split(b",")[0].removeprefix(b'{"cost":')) if kind.is_ranked else 0, line)
                for line in run.stdout.splitlines()]
        return rows, run.stderr.count(b"warning: the server at")

    def read_by_python(self, kind: Kind, session: Any, parts: int) -> tuple[list[Any], int]:
        self.retries.flush()
        query = functools.partial(getattr(session, str(kind.method)), **kind.options)
        streams = [((row.cost if kind.is_ranked else 0, tuple(row.literals))
                    for row in query(cursor=cursor))
                   for cursor in (query().split(parts) if parts > 1 else [""])]
        return list(heapq.merge(*streams, key=lambda row: row[0])), len(self.retries.buffer)

    def run_round(self, kind: Kind, client: str, parts: int, kills: int) -> None:
        read = self.read_by_command if client == "command" else self.read_by_python
        context = f"{kind.command} by {client} in {parts} parts, round {self.tally['rounds']}"
        with self.client.load_text(kind.theory) as session:
            self.passed = 0
            whole, _ = read(kind, session, parts)
            self.assertEqual((len(whole), len(set(whole))), (kind.rows, kind.rows), context)
            # One kill falls among the rows. The others may also hit a split or a header.
            size, self.passed = self.passed, 0
            self.marks = sorted([self.random.randrange(size * 2 // 5, size * 3 // 5),
                                 *self.random.sample(range(size), kills - 1)])
            killed_before = self.tally["replicas killed"]
            rows, failures = read(kind, session, parts)
            with self.lock:
                self.marks = []
        self.assertTrue(sorted(rows) == sorted(whole), context)
        self.assertTrue([cost for cost, _ in rows] == sorted(cost for cost, _ in whole), context)
        landed = min(failures, self.tally["replicas killed"] - killed_before)
        self.tally["kills that broke a call"] += landed
        self.tally[f"kills in {kind.command}"] += landed
        self.tally["rounds"] += 1

    def test_every_row_comes_once(self) -> None:
        cases = [(kind, client, parts) for kind in KINDS
                 for client in ["command", "Python"] if client == "command" or kind.method
                 for parts in [1, 3] if parts == 1 or kind.can_split]
        least = max(KILLS, len(cases) - 2)
        for case in itertools.cycle(cases):
            self.run_round(*case, kills=4 if KILLS else 1)
            rounds = self.tally["rounds"]
            if rounds >= len(cases) and self.tally["kills that broke a call"] >= least:
                break
            self.assertLess(rounds, 2 * least, "too few kills land")
        for what, count in sorted(self.tally.items()):
            self.assertGreater(count, 0, what)
            print(f"{what}: {count}", file=sys.stderr)


class ProxyTest(ProxyCase):
    def check_large(self, rows: Any) -> None:
        self.assertTrue((np.bincount(rows, minlength=1 << 24).reshape(-1, 4) == [0, 1, 1, 1]).all())

    def test_both_replicas_are_killed_under_stalled_streams(self) -> None:
        address = self.start_proxy()
        session = self.enterContext(modelstream.connect(address)).load_text(LARGE)
        blocks = session.all().blocks()
        first_block = next(blocks)
        command = self.start("all", "--server", address, "--session", session.name,
                             "--format", "packed")
        first_byte = command.stdout.read(1)
        for index in range(2):
            self.restart_replica(index)
        with self.assertLogs("modelstream", "INFO"):
            self.check_large(numbers([first_block, *blocks]))
        rest, errors = command.communicate()
        self.assertEqual(command.returncode, 0, errors)
        packed = np.frombuffer(first_byte + rest, "u1").reshape(-1, 3)
        self.check_large(np.pad(packed, ((0, 0), (0, 1))).view("<u4")[:, 0])

    def test_more_streams_than_one_connection_takes(self) -> None:
        address = self.start_proxy()
        with modelstream.connect(address) as client:
            # None of these streams ends, and each holds its place on the connection.
            session = client.load_text(harness.pigeonhole(15))
            streams = [session.all(engine="search") for _ in range(130)]
            with ThreadPoolExecutor(len(streams)) as pool:
                engines = set(pool.map(lambda stream: stream.plan.engine, streams))
            self.assertEqual(engines, {"search"})
        # The first row of a ranking needs every part.
        command = self.start("ranked", self.write("endless.cnf", ENDLESS), "--server", address,
                             "--jobs", 130)
        self.assertEqual(command.stdout.readline(), b"o 1\n")

    def test_a_large_upload(self) -> None:
        address = self.start_proxy()
        theory = self.write("padded.cnf", PADDED)
        self.assertEqual(self.lines("count", theory, "--server", address), ["3"])
        with modelstream.connect(address) as client:
            self.assertEqual(client.load(theory).count(), 3)

    def test_an_upload_past_the_default_limit_names_the_setting(self) -> None:
        address = self.start_proxy(changes={"client_max_body_size 0;": ""})
        client = self.enterContext(modelstream.connect(address))
        for text in (PADDED, PADDED + "c padding\n" * 600_000):
            theory = self.write("padded.cnf", text)
            self.assertRegex(self.cli("count", theory, "--server", address, code=1).stderr,
                             b"error: .*413.*client_max_body_size")
            self.assertRaisesRegex(modelstream.ResourceExhaustedError, "client_max_body_size",
                                   client.load, theory)
        small = self.write("small.cnf", LARGE)
        weights = self.write("weights", "1 1\n" + "c padding\n" * 150_000)
        run = self.cli("ranked", small, "--weights", weights, "--server", address, code=1)
        self.assertRegex(run.stderr, b"error: .*413.*client_max_body_size")
        self.assertRaisesRegex(modelstream.ResourceExhaustedError, "client_max_body_size",
                               next, client.load(small).all(cursor="A" * 1_500_000))

    def test_a_call_that_is_always_cut_off_names_the_setting_and_is_given_up(self) -> None:
        address = self.start_proxy(changes={"grpc_read_timeout 60s;": "grpc_read_timeout 100ms;"})
        theory = self.write("hard.cnf", harness.pigeonhole(15))
        name = self.lines("load", theory, "--server", self.replicas[0].address)[0]
        client = self.enterContext(modelstream.connect(address, retry_for=3600))
        patiently = ["--server", address, "--retry-for", 3600]
        self.assertRegex(self.cli("count", "--session", name, *patiently, code=1).stderr,
                         b"error: .*grpc_read_timeout")
        with self.assertRaisesRegex(modelstream.UnavailableError, "grpc_read_timeout"):
            client.session(name).count()
        for replica in self.replicas:
            replica.process.send_signal(signal.SIGSTOP)
            self.addCleanup(replica.process.send_signal, signal.SIGCONT)
        self.assertRegex(self.cli("load", theory, *patiently, code=1).stderr,
                         b"error: .*grpc_read_timeout")
        self.assertRaisesRegex(modelstream.UnavailableError, "grpc_read_timeout",
                               client.load, theory)

    def test_long_calls_outlast_the_read_timeout(self) -> None:
        small = self.write("small.theory", "var x, y\nx | y\n")
        stored = self.lines("load", small, "--server", self.replicas[0].address)[0]
        server, metric = self.start_watched_server(*self.flags, "--loaders", 1)
        address = self.start_proxy(server, server, changes={
            f"grpc_read_timeout {usual};": "grpc_read_timeout 2500ms;" for usual in ("60s", "1h")})
        client = self.enterContext(modelstream.connect(address))
        session, hard = client.load(small), client.load_text(harness.pigeonhole(15))
        padded = self.write("padded.cnf", PADDED)
        pool = self.enterContext(ThreadPoolExecutor(8))

        def start(*arguments: harness.Argument) -> Any:
            return self.start(*arguments, "--server", address)

        # The first load waits for the lock, and holds the only loader. Everything else needs that,
        # to read a file, a stored session or a condition.
        with open(self.folder / "data" / "lock") as lock, self.assertNoLogs("modelstream", "INFO"):
            fcntl.flock(lock, fcntl.LOCK_EX)
            commands = [start("load", small)]
            self.wait_until(lambda: any((self.folder / "data" / "tmp").glob("*.record")))
            commands += [start("load", padded)] + [
                start(*query.split(), "--session", stored)
                for query in ("all", "count", "count --by-variable", "find", "propagate", "inspect",
                              "inspect --why", "split all --parts 2")]
            endless = start("count", "--session", hard.name)
            calls = [pool.submit(call) for call in (
                lambda: client.load(padded).count(), lambda: session.count(where="x | y"),
                lambda: client.session(stored).count())]
            self.wait_until(lambda: metric("modelstream_active_calls") == len(commands + calls) + 1)
            channel = self.enterContext(
                grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]))
            silent = channel.unary_unary("/modelstream.v1.EnumerationService/CreateSession")
            self.assertRaisesRegex(grpc.RpcError, "504", silent, b"")
            fcntl.flock(lock, fcntl.LOCK_UN)
            self.assertEqual([call.result() for call in calls], [3, 3, 3])
        endless.send_signal(signal.SIGINT)
        for command in [*commands, endless]:
            self.assertNotIn(b"unavailable", command.communicate()[1])
        self.assertEqual({command.returncode for command in commands}, {0})

    def test_tls_on_both_sides(self) -> None:
        self.certify("ca", "/CN=authority")
        self.certify_host("proxy", "ca")
        token = "sales-0123456789abcdef"
        tokens = self.write("tokens", f"sales {token}\n")

        def serve(name: str, issuer: str | None) -> harness.Server:
            certificate, key = self.certify(name, f"/CN={name}", issuer, "DNS:modelstream")
            return self.start_server("--tls-cert", certificate, "--tls-key", key,
                                     "--token-file", tokens)

        # nginx passes over the second, which no authority vouches for.
        address = self.start_proxy(serve("replica", "ca"), serve("impostor", None), changes={
            " http2;": " ssl http2;", "grpc://": "grpcs://", "#ssl": "ssl", "#grpc_ssl": "grpc_ssl",
            "/etc/modelstream": str(self.folder)})
        theory = self.write("padded.cnf", PADDED + "c padding\n" * 600_000)
        secure = ["--server", address, "--tls-ca", "ca.pem"]
        self.assertEqual(self.lines("count", theory, *secure,
                                    "--token-file", self.write("token", token)), ["3"])
        self.assertRegex(self.cli("count", theory, *secure, code=1).stderr, b"error: .*token")
        tls = modelstream.Tls(ca=self.folder / "ca.pem")
        with modelstream.connect(address, tls=tls, token=token) as client:
            self.assertEqual([len(list(client.load(theory).all())) for _ in range(2)], [3, 3])
        self.assertIn("certificate verify error", (self.folder / "nginx" / "error.log").read_text())
        with modelstream.connect(address, tls=tls) as client:
            self.assertRaises(modelstream.UnauthenticatedError, client.load, theory)

    def test_an_internal_error_of_the_server_is_reported_at_once(self) -> None:
        address = self.start_proxy()
        theory = self.write("large.cnf", LARGE)
        shutil.rmtree(self.folder / "data" / "tmp")
        run = self.cli("load", theory, "--server", address, "--retry-for", 3600, code=1)
        self.assertRegex(run.stderr, b"^modelstream: error: cannot create")
        with modelstream.connect(address, retry_for=3600) as client, self.assertNoLogs(
                "modelstream", "INFO"):
            self.assertRaisesRegex(modelstream.Error, "^INTERNAL: cannot create",
                                   client.load, theory)

    def test_new_calls_leave_an_old_connection_and_its_streams_go_on(self) -> None:
        # The relay stands for a balancer of connections, which learns of another replica.
        relay = self.start_relay(self.replicas[0].address)
        added, metric = self.start_watched_server(*self.flags)
        proxied = self.enterContext(modelstream.connect(self.start_proxy())).load_text(LARGE)
        session = self.connect(relay, retry_for=0).session(proxied.name)
        streams = [each.all().blocks() for each in (proxied, session)]
        begun = [next(blocks) for blocks in streams]
        relay.target = added.address
        self.wait_until(lambda: session.count() and metric("modelstream_calls_total"))
        with self.assertNoLogs("modelstream", "INFO"):
            for first, blocks in zip(begun, streams):
                self.assertEqual(len(first) + sum(map(len, blocks)), 3 << 22)


if __name__ == "__main__":
    unittest.main()
