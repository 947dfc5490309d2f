"""The modelstream command's cursors, splits, jobs and replicas."""

import select
import unittest

import harness
from cli_case import ENDLESS, CliTest, choices
from harness import Argument

STREAMS = ["all", "ranked", "minimal"]
# 135 MB on the wire, of which a pipe of `ones` takes 10, and gRPC's buffers at times 20 more.
BULKY = choices(12, padding=2000)


class StreamTest(CliTest):
    def setUp(self) -> None:
        super().setUp()
        self.choices = self.write("choices.cnf", choices(7))
        self.write("weights", "".join(f"{i} {i * i % 11}\n" for i in range(1, 22)))

    def query(self, stream: str) -> list[Argument]:
        return [stream, self.choices, *(["--weights", "weights"] if stream == "ranked" else [])]

    def check_same(self, rows: list[str], expected: list[str]) -> None:
        """The same rows, and the same costs in the same order if there are any."""
        self.assertTrue(sorted(rows) == sorted(expected), f"{len(rows)} rows")
        self.assertTrue([row.rpartition("\t")[0] for row in rows]
                        == [row.rpartition("\t")[0] for row in expected])


class PartsTest(StreamTest):
    def page(self, *arguments: Argument, limit: int) -> list[str]:
        rows = self.ones(*arguments, "--limit", limit, "--stats", "stats.json")
        self.assertEqual(len(rows), limit)
        return rows

    def test_jobs_that_a_limit_stops_report_their_steps(self) -> None:
        for stream in STREAMS:
            with self.subTest(stream):
                self.page(*self.query(stream), "--jobs", 3, limit=100)
                stats = self.stats()
                self.assertGreater(stats["steps"], stats["max_delay_steps"])
                self.assertGreater(stats["max_delay_steps"], 0)
                self.assertGreater(stats["planning_seconds"], 0)

    def test_every_stream_continues_from_a_cursor(self) -> None:
        for stream in [*STREAMS, "sample"]:
            with self.subTest(stream):
                query = self.query(stream)
                rows = self.page(*query, limit=500)
                rows += self.page(*query, "--cursor", self.stats()["cursor"], limit=3**7 - 500)
                self.check_same(rows, self.page(*query, limit=3**7))

    def test_the_parts_of_a_split_cover_the_query(self) -> None:
        for stream in STREAMS:
            with self.subTest(stream):
                query = self.query(stream)
                cursors = self.lines("split", *query, "--parts", 4)
                self.assertIn(len(cursors), [2, 3, 4])
                rows = [row for cursor in cursors for row in self.ones(*query, "--cursor", cursor)]
                self.assertTrue(sorted(rows) == sorted(self.ones(*query)))

    def test_jobs_give_the_same_rows(self) -> None:
        ranked = self.query("ranked")
        for query in [*map(self.query, STREAMS), [*ranked, "--descending"], [*ranked, "--optimal"],
                      [*ranked, "--max-cost", 30]]:
            with self.subTest(query):
                self.check_same(self.ones(*query, "--jobs", 5), self.ones(*query))

    def test_jobs_stop_at_the_limit_with_a_cursor(self) -> None:
        for stream in STREAMS:
            with self.subTest(stream):
                query = self.query(stream)
                rows = self.page(*query, "--jobs", 3, limit=700)
                rows += self.page(*query, "--cursor", self.stats()["cursor"], limit=55)
                rows += self.ones(*query, "--cursor", self.stats()["cursor"])
                self.check_same(rows, self.ones(*query))

    def test_jobs_without_rows(self) -> None:
        hard = self.theory(harness.pigeonhole(20))
        for stream in STREAMS:
            self.assertEqual(self.lines(stream, self.a, "--assume=-1,-2", "--jobs", 2),
                             ["s UNSATISFIABLE"])
            self.assertEqual(self.lines(stream, self.a, "--limit", 0, "--jobs", 2), ["s UNKNOWN"])
            self.assertEqual(self.lines(stream, hard, "--timeout", "0.3", "--jobs", 2, code=3),
                             ["s UNKNOWN"])


class ReplicaTest(StreamTest):
    def test_jobs_load_the_theory_on_each_server_and_leave_no_session(self) -> None:
        addresses = [self.start_server().address for _ in range(2)]
        query = self.query("ranked")
        rows = self.ones(*query, "--jobs", 4, "--server", ",".join(addresses))
        self.check_same(rows, self.ones(*query))
        for address in addresses:
            self.assertEqual(self.lines("sessions", "--format", "jsonl", "--server", address), [])

    def test_a_replica_that_is_down_is_passed_over(self) -> None:
        down = self.reserve_address()
        servers = ["--server", f"{down},{self.start_server().address}"]
        self.assertEqual(self.lines("count", self.a, *servers), ["5"])
        self.assertIn(down.encode(), self.cli("health", *servers, code=1).stderr)

    def test_a_restarted_server_gets_the_theory_again(self) -> None:
        address = self.reserve_address()
        server = self.start_server(address=address)
        with self.theory(BULKY).open() as theory:
            process = self.start("all", "-", "--format", "ones", "--server", address,
                                 "--limit", 500_000, "--stats", "stats.json", stdin=theory)
        select.select([process.stdout], [], [], harness.PATIENCE)
        server.kill()
        self.start_server(address=address)
        out, err = process.communicate()
        self.assertEqual((process.returncode, self.stats()["disconnections"]), (0, 1), err)
        self.assertEqual((out.count(b"\n"), len(set(out.splitlines()))), (500_000, 500_000))

    def test_a_stream_that_the_server_gave_up_as_stalled_continues(self) -> None:
        server, metric = self.start_watched_server("--max-stall-seconds", 1)
        process = self.start("all", self.theory(BULKY), "--format", "ones",
                             "--server", server.address)
        self.wait_until(lambda: metric('modelstream_calls_total{code="ABORTED"'))
        out, err = process.communicate()
        self.assertEqual(process.returncode, 0, err)
        self.assertEqual((out.count(b"\n"), len(set(out.splitlines()))), (3**12, 3**12))

    def test_the_wait_for_a_server_is_bounded(self) -> None:
        server = self.start_server()
        process = self.start("all", self.theory(ENDLESS), "--format", "packed",
                             "--server", server.address, "--retry-for", "0.2")
        select.select([process.stdout], [], [], harness.PATIENCE)
        server.kill()
        _, err = process.communicate()
        self.assertEqual(process.returncode, 1)
        self.assertRegex(err, rb"(?s)error: the server at \S+ is unavailable.*--cursor \S+\n")


if __name__ == "__main__":
    unittest.main()
