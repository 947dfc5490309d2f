"""Memory is refused before it is taken, to the caller that is greedy, and loads stop when told."""

import bz2
import contextlib
import gzip
import lzma
import resource
import sys
import unittest
from pathlib import Path

import grpc

import api
import harness
from api import ENDLESS, SMALL, SMALL_ROWS, pb

sys.path.insert(0, str(harness.ROOT / "tests"))
from bench import hostile  # noqa: E402

LIMIT = 50_000_000
PACKED = {"encoding": pb.ROW_ENCODING_PACKED}
COSTS = {"costs": [{"literal": {"number": n}, "cost": 1000 + n * n} for n in range(1, 61)]}


def peak_of(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def drain(stream):
    return sum(message.batch.row_count for message in stream)


class MemoryTest(api.TestCase):
    def serve_capped(self, *flags, limit=LIMIT):
        server = self.serve("--max-memory-bytes", limit, "--workers", 2, *flags)
        if "san.so" in Path(f"/proc/{server.process.pid}/maps").read_text():
            self.skipTest("a sanitizer has its own allocator")
        # It counts untouched memory too, such as the stacks of threads.
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
        self.at_start = peak_of(server)
        return server

    def assert_kept_to_the_limit(self, server):
        """The peak includes the program's own files, which the limit does not."""
        self.assertLess(peak_of(server) - self.at_start, 1.35 * LIMIT)

    def two_callers(self, *flags):
        server = self.serve_capped("--token-file", self.write("tokens", "a a\nb b\n"), *flags)
        return server, self.connect(server, "a"), self.connect(server, "b")

    def test_hostile_inputs_are_refused_while_a_stream_goes_on(self):
        server = self.serve_capped()
        client = self.connect(server)
        steady = client.EnumerateAll(session=client.load(ENDLESS), options=PACKED)
        for each in hostile.INPUTS:
            with self.subTest(each.filename):
                with self.refused("RESOURCE_EXHAUSTED", "--max-"):
                    session = client.upload([each.make(LIMIT)], filename=each.filename).result()
                    client.CountModels(session=session.name)
                self.assert_kept_to_the_limit(server)
                self.assertFalse(next(steady).HasField("summary"))
                self.wait_until(lambda: self.is_served(client))

    def is_served(self, client):
        try:
            return client.rows(client.load(SMALL)) == SMALL_ROWS
        except grpc.RpcError:
            return False

    def test_a_bomb_that_declares_its_size_is_refused_unread(self):
        server = self.serve_capped("--max-input-bytes", 100 << 20, limit=1 << 30)
        client = self.connect(server)
        for bomb in (hostile.clauses(200 << 20, bz2.compress),
                     hostile.clauses(200 << 20, lzma.compress), gzip.compress(bytes(101 << 20), 1)):
            with self.refused("RESOURCE_EXHAUSTED", "--max-input-bytes"):
                client.upload([bomb]).result()
        self.assertLess(peak_of(server) - self.at_start, 80 << 20)

    def test_a_request_that_swells_when_it_is_parsed(self):
        server = self.serve_capped()
        empties = pb.CreateSessionRequest(theory={"variables": [{}] * 1000}).SerializeToString()
        create = self.connect(server).channel.unary_unary(
            "/modelstream.v1.EnumerationService/CreateSession")
        with self.refused("RESOURCE_EXHAUSTED", "--max-memory-bytes"):
            create(empties * 5000)
        self.assert_kept_to_the_limit(server)

    def test_memory_that_is_only_reserved_does_not_count(self):
        client = self.connect(self.serve_capped(limit=82_000_000))
        # Its buffer doubles to 64 MiB while it holds 32.
        pieces = [SMALL.encode().ljust(1 << 20)] + [b" " * (1 << 20)] * 33
        self.assertEqual(client.upload(pieces).result().clause_count, 2)

    def test_many_uploads_at_once(self):
        server = self.serve_capped()
        client = self.connect(server)
        bomb = hostile.clauses(2 * LIMIT)
        uploads = [client.upload([bomb]) for _ in range(12)]
        uploads += [client.upload([b" " * (256 << 10)] * 800) for _ in range(12)]
        for upload in uploads:
            with self.refused("RESOURCE_EXHAUSTED", "--max-memory-bytes"):
                upload.result()
        self.assert_kept_to_the_limit(server)

    def test_many_growing_streams_at_once(self):
        server = self.serve_capped()
        client = self.connect(server)
        name = client.load("p cnf 20000 1\n1 2 3 0\n")
        streams = [client.EnumerateByWeight(session=name, weights=COSTS, options=PACKED)
                   for _ in range(64)]
        refusals = 0
        for stream in streams:
            try:
                next(message for message in stream if message.HasField("batch"))
            except grpc.RpcError as error:
                self.assertIn("--max-memory-bytes", error.details())
                refusals += 1
        self.assertGreater(refusals, 0)
        self.assert_kept_to_the_limit(server)

    def test_conditions_and_weights_are_charged(self):
        server = self.serve_capped("--max-request-bytes", 1 << 30)
        client = self.connect(server)
        name = client.load("var x, y in 0..1\n")
        with self.refused("RESOURCE_EXHAUSTED", "--max-memory-bytes"):
            where = [{"text": "|".join(["x+y=1"] * (LIMIT // 20))}]
            client.CountModels(session=name, query={"where": where})
        with self.refused("RESOURCE_EXHAUSTED", "--max-memory-bytes"):
            weights = {"document": {"data": hostile.repeated("", "#\n", 2 * LIMIT)}}
            drain(client.EnumerateByWeight(session=client.load(SMALL), weights=weights))
        self.assert_kept_to_the_limit(server)

    def test_sessions_count_against_their_caller_until_they_are_deleted(self):
        server, greedy, modest = self.two_callers("--max-caller-memory-bytes", 25_000_000)
        theory = [gzip.compress(b"p cnf 3 200000\n" + b"1 2 3 0\n" * 200_000)]
        with self.refused("RESOURCE_EXHAUSTED", "--max-caller-memory-bytes"):
            for _ in range(20):
                greedy.upload(theory).result()
        self.assertGreater(len(greedy.names()), 1)
        self.assertEqual(modest.upload(theory).result().clause_count, 200_000)
        for _ in range(20):
            greedy.DeleteSession(name=greedy.names()[0])
            greedy.upload(theory).result()
        self.assertIn("memory-bytes", [call.get("quota") for call in server.events("call")])

    def test_a_greedy_caller_never_brings_the_server_to_its_limit(self):
        server, greedy, modest = self.two_callers()
        with self.refused("RESOURCE_EXHAUSTED", "--max-caller-memory-bytes"):
            drain(greedy.EnumerateByWeight(session=greedy.load("p cnf 60 1\n-1 -2 -3 0\n"),
                                           query={"engine": "horn"}, weights=COSTS,
                                           options=PACKED))
        self.assertEqual(server.events("memory_exhausted"), [])
        self.assertEqual(modest.rows(modest.load(SMALL)), SMALL_ROWS)

    def test_the_stalled_streams_of_the_greedy_caller_give_way_first(self):
        server, greedy, modest = self.two_callers("--max-caller-memory-bytes", 10 * LIMIT)
        oldest = modest.EnumerateAll(session=modest.load(ENDLESS), options=PACKED)
        next(oldest)
        wide, unread = greedy.load("p cnf 50000 1\n1 2 0\n"), []

        def evicted():
            unread.append(greedy.EnumerateAll(session=wide, options=PACKED))
            with contextlib.suppress(grpc.RpcError):
                next(unread[-1])
            return {call["caller"] for call in server.events("call") if call["code"] == "ABORTED"}

        self.wait_until(evicted)
        self.assertEqual(evicted(), {"a"})
        self.wait_until(lambda: self.is_served(greedy))

    def test_rows_that_were_sent_no_longer_count(self):
        _, client, _ = self.two_callers("--max-caller-memory-bytes", 10_000_000)
        rows = 10_000_000
        stream = client.EnumerateAll(session=client.load(ENDLESS), options=PACKED | {"limit": rows})
        self.assertEqual(drain(stream), rows)

    def test_a_load_past_its_deadline_is_not_read_to_the_end(self):
        server = self.serve_capped("--loaders", 1, limit=4 << 30)
        client = self.connect(server)
        slow = hostile.clauses(400 << 20, bz2.compress)
        with self.refused("DEADLINE_EXCEEDED"):
            client.stub.CreateSession(pb.CreateSessionRequest(document={"data": slow}), timeout=0.3)
        self.wait_until(lambda: server.events("call"))
        self.assertEqual(server.events("call")[0]["code"], "CANCELLED")
        self.assertLess(peak_of(server), 400 << 20)
        self.assertEqual(client.rows(client.load(SMALL)), SMALL_ROWS)


if __name__ == "__main__":
    unittest.main()
