"""Each limit refuses what is past it, names its flag, and lets the rest through."""

import gzip
import os
import random
import time
import unittest
from pathlib import Path

import grpc

import api
import harness
from api import ENDLESS, SMALL, SMALL_ROWS, pb

PACKED = {"encoding": pb.ROW_ENCODING_PACKED}


def random_cnf(variables, clauses):
    chance = random.Random(1)
    lines = (" ".join(str(chance.choice([-1, 1]) * var)
                      for var in chance.sample(range(1, variables + 1), 3)) + " 0\n"
             for _ in range(clauses))
    return f"p cnf {variables} {clauses}\n" + "".join(lines)


def drain(stream):
    return sum(message.batch.row_count for message in stream)


def succeeds(call):
    try:
        call()
    except grpc.RpcError:
        return False
    return True


class LimitsTest(api.TestCase):
    def past(self, flag):
        return self.refused("RESOURCE_EXHAUSTED", flag)

    def growing_stream(self, client, **options):
        """A ranking, whose heap grows with each row."""
        costs = [{"literal": {"number": n}, "cost": 1000 + n * n} for n in range(1, 61)]
        return client.EnumerateByWeight(session=client.load("p cnf 60 1\n-1 -2 -3 0\n"),
                                        query={"engine": "horn"}, weights={"costs": costs},
                                        options=PACKED | options)

    def test_input_bytes(self):
        client = self.client("--max-input-bytes", 1000)
        fits = SMALL.encode().ljust(999) + b"\n"
        self.assertEqual(client.upload([fits]).result().clause_count, 2)
        with self.past("--max-input-bytes"):
            client.upload([gzip.compress(fits + b"\n")]).result()
        upload, pieces = self.open_upload(client, fits)
        pieces.put(b"\n")
        with self.past("--max-input-bytes"):
            upload.result()

    def test_request_bytes(self):
        client = self.client("--max-request-bytes", 1000)
        self.assertEqual(client.rows(client.load(SMALL.ljust(900))), SMALL_ROWS)
        with self.past("larger than max"):
            client.load(SMALL.ljust(1000))
        with self.past("larger than max"):
            client.upload([SMALL.encode(), b" " * 1000]).result()
        self.assertEqual(len(client.names()), 1)

    def test_compression_does_not_get_round_the_request_bytes(self):
        server = self.serve("--max-request-bytes", 1_000_000)
        client = self.connect(server)
        with self.refused("UNIMPLEMENTED", "gzip"):
            client.channel.unary_unary("/grpc.health.v1.Health/Check")(
                bytes(200 << 20), compression=grpc.Compression.Gzip)
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        self.assertLess(int(status.partition("VmHWM:")[2].split()[0]), 150 << 10)

        def rank(comments):
            weights = {"document": {"data": gzip.compress(b"#\n" * comments + b"1 5\n")}}
            return drain(client.EnumerateByWeight(session=client.load(SMALL), weights=weights))

        self.assertEqual(rank(400_000), 4)
        with self.past("--max-request-bytes"):
            rank(500_000)

    def test_variables(self):
        client = self.client("--max-variables", 3)
        base = client.load(SMALL)
        for request in ({"document": {"text": "p cnf 2000000000 0\n"}},
                        {"theory": {"variable_count": 4}},
                        {"theory": {"clauses": [{"literals": [4]}]}, "base": base}):
            with self.past("--max-variables"):
                client.CreateSession(**request)

    def test_domain_size(self):
        client = self.client("--max-domain-size", 3)
        fits, large = ({"variables": [{"domain": {"integers": range(n)}}]} for n in (3, 4))
        self.assertTrue(client.CreateSession(theory=fits).has_domains)
        with self.past("--max-domain-size"):
            client.CreateSession(theory=large)

    def test_table_cells(self):
        client = self.client("--max-table-cells", 100)
        fits, large = ({"relations": [{"scope": {"numbers": [1, 2]},
                                       "tuples": [{"integers": [0, 1]}] * n}]} for n in (10, 51))
        self.assertEqual(client.CreateSession(theory=fits).relation_count, 1)
        with self.past("--max-table-cells"):
            client.CreateSession(theory=large)

    def test_nesting(self):
        client = self.client("--max-nesting", 10)
        fits, deep = ('<instance format="XCSP3" type="CSP"><variables><var id="x">0..2</var>'
                      f'</variables><constraints><intension>{"not(" * n}eq(x,1){")" * n}'
                      '</intension></constraints></instance>' for n in (2, 20))
        self.assertEqual(client.CountModels(session=client.load(fits)).count, "1")
        with self.past("--max-nesting"):
            client.load(deep)
        self.assertTrue(client.load('{"variables": [{"name": "\\"[[[[[[[[[[[["}]}'))
        with self.past("--max-nesting"):
            client.load('{"clauses": ' + "[" * 10)

    def test_sessions(self):
        shared = ("--max-sessions", 2, "--data-dir", self.folder / "data")
        alone = self.client("--max-sessions", 2)
        for one, other in [(alone, alone), (self.client(*shared), self.client(*shared))]:
            name = one.load(SMALL)
            other.load(SMALL)
            with self.past("--max-sessions"):
                one.load(SMALL)
            other.DeleteSession(name=name)
            self.assertEqual(one.rows(one.load(SMALL)), SMALL_ROWS)

    def test_idle_sessions_expire_and_those_in_use_do_not(self):
        flags = ("--session-idle-seconds", 5)
        held = []
        for client in (self.client(*flags), self.client(*flags, "--data-dir", self.folder / "d")):
            busy = client.load(ENDLESS)
            stream = client.EnumerateAll(session=busy)
            next(stream)
            client.load(SMALL)
            held.append((client, busy, stream))
        for client, busy, stream in held:
            self.wait_until(lambda: len(client.names()) < 2)
            self.assertEqual(client.names(), [busy])

    def test_streams(self):
        client = self.client("--max-streams", 1)
        small, endless = client.load(SMALL), client.load(ENDLESS)
        for _ in range(50):
            self.assertEqual(client.rows(small), SMALL_ROWS)
        stream = client.EnumerateAll(session=endless)
        next(stream)
        with self.past("--max-streams"):
            client.rows(small)
        stream.cancel()
        self.wait_until(lambda: succeeds(lambda: client.rows(small)))

    def test_stalls(self):
        server = self.serve("--max-stall-seconds", 5)
        client = self.connect(server)
        unread = client.EnumerateAll(session=client.load(ENDLESS), options=PACKED)
        silent, _ = self.open_upload(client, SMALL.encode())
        slow, pieces = self.open_upload(client, SMALL.encode())
        while len(server.events("call")) < 3:
            pieces.put(b"\n")
            time.sleep(0.05)
        pieces.put(None)
        self.assertEqual(slow.result().clause_count, 2)
        with self.past("--max-stall-seconds"):
            silent.result()
        with self.refused("ABORTED", "--max-stall-seconds"):
            drain(unread)

    def test_compile_steps(self):
        client = self.client("--max-compile-steps", 100_000)
        forced = {"engine": "circuit"}
        self.assertEqual(client.CountModels(session=client.load(SMALL), query=forced).count, "4")
        with self.refused("FAILED_PRECONDITION", "--max-compile-steps"):
            client.CountModels(session=client.load(random_cnf(100, 250)), query=forced)

    def test_stream_bytes(self):
        client = self.client("--max-stream-bytes", 1_000_000)
        self.assertEqual(drain(self.growing_stream(client, limit=100)), 100)
        with self.past("--max-stream-bytes"):
            drain(self.growing_stream(client))

    def test_circuit_cache_bytes(self):
        for limit, kept in [(1, False), (100_000_000, True)]:
            client = self.client("--max-circuit-cache-bytes", limit)
            name = client.load(random_cnf(30, 60))
            first, second = (client.CountModels(session=name, query={"engine": "circuit"})
                             for _ in range(2))
            self.assertEqual(second.count, first.count)
            self.assertEqual(second.steps < first.steps, kept)

    def serve_with_memory(self, limit, *flags):
        server = self.serve("--max-memory-bytes", limit, *flags)
        if "san.so" in Path(f"/proc/{server.process.pid}/maps").read_text():
            self.skipTest("a sanitizer holds on to freed memory")
        return server

    def test_memory_ends_the_growing_stream_and_recovers(self):
        client = self.connect(self.serve_with_memory(40 << 20))
        steady = client.EnumerateAll(session=client.load(ENDLESS),
                                     options=PACKED | {"limit": 3_000_000})
        next(steady)
        with self.past("--max-memory-bytes"):
            drain(self.growing_stream(client))
        self.assertEqual(drain(steady), 3_000_000)
        self.wait_until(lambda: succeeds(lambda: client.load(SMALL)))

    def test_memory_refuses_sessions_unless_others_can_be_read_again(self):
        large = [gzip.compress(f"p cnf {3 + n} 500000\n".encode() + b"1 2 3 0\n" * 500_000, 1)
                 for n in range(8)]
        client = self.connect(self.serve_with_memory(48 << 20))
        with self.past("--max-memory-bytes"):
            for data in large:
                client.upload([data]).result()
        for name in client.names():
            client.DeleteSession(name=name)
        self.wait_until(lambda: succeeds(lambda: client.upload(large[:1]).result()))

        client = self.connect(self.serve_with_memory(48 << 20, "--data-dir", self.folder / "data"))
        names = [client.upload([data]).result().name for data in large]
        self.assertEqual(client.GetSession(name=names[0]).clause_count, 500_000)

    def test_above_the_memory_limit_only_upkeep_is_let_in(self):
        data = ("--data-dir", self.folder / "data")
        name = self.client(*data).load(SMALL)
        client = self.client(*data, "--max-memory-bytes", 1)
        for attempt in (lambda: client.load(SMALL), lambda: client.rows(name)):
            with self.past("--max-memory-bytes"):
                attempt()
        self.assertEqual(client.names(), [name])
        client.DeleteSession(name=name)

    def test_hard_queries_and_open_uploads_do_not_starve_others(self):
        client = self.client("--workers", 1, "--loaders", 1)
        hard = client.load(harness.pigeonhole(15))
        streams = [client.EnumerateAll(session=hard) for _ in range(3)]
        uploads = [self.open_upload(client, SMALL.encode())[0] for _ in range(3)]
        for stream in streams:
            next(stream)
        self.assertEqual(client.rows(client.load(SMALL)), SMALL_ROWS)
        self.assertFalse(any(call.done() for call in streams + uploads))

    def test_a_load_that_takes_long_does_not_starve_others(self):
        data = ("--data-dir", self.folder / "data")
        name = self.client(*data).load("p cnf 1 0\n")
        # A pipe in place of the file makes reading last until the test writes to it.
        file, = (self.folder / "data" / "theories").iterdir()
        content = file.read_bytes()
        file.unlink()
        os.mkfifo(file)
        client = self.client(*data, "--workers", 1)
        waiting = [client.EnumerateAll(session=name) for _ in range(3)]
        with file.open("wb") as pipe:
            self.assertEqual(client.rows(client.load(SMALL)), SMALL_ROWS)
            pipe.write(content)
        # A second reading of the pipe would never end.
        self.assertEqual([drain(stream) for stream in waiting], [2, 2, 2])


if __name__ == "__main__":
    unittest.main()
