"""The Python client when servers fail or misbehave, and when the caller leaves."""

import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np

import harness
import python_case
from python_case import literals, modelstream, numbers
from modelstream.v1.stream_pb2 import EnumerateAllRequest, EnumerateResponse

# 36 MiB of rows, far more than the buffers between a server and its reader hold.
LARGE = "p cnf 24 1\n1 2 0\n"


class ResumeTest(python_case.TestCase):
    def check_large(self, blocks):
        counts = np.bincount(numbers(blocks), minlength=1 << 24).reshape(-1, 4)
        self.assertTrue((counts == [0, 1, 1, 1]).all())

    def test_a_killed_server_with_a_replica_that_lacks_the_theory(self):
        first, (second, metric) = self.start_server(), self.start_watched_server()
        with self.connect(first, second).load(self.write("large.cnf", LARGE)) as session:
            blocks = session.all().blocks()
            begun = [next(blocks) for _ in range(5)]
            first.kill()
            self.check_large([*begun, *blocks])
            self.assertGreater(metric("modelstream_rows_total"), 0)
        self.assertEqual(metric("modelstream_sessions"), 0)

    def test_a_restart_with_a_limit_and_a_ranking(self):
        address = self.reserve_address()
        server = self.start_server(address=address)
        stream = self.connect(server).load_text(LARGE).ranked(limit=3_000_000)
        begun = [next(stream.blocks()) for _ in range(5)]
        server.kill()
        self.start_server(address=address)
        with self.assertLogs("modelstream", "INFO"):
            blocks = [*begun, *stream.blocks()]
        self.assertEqual((np.bincount(numbers(blocks)).max(), sum(map(len, blocks)), stream.end),
                         (1, 3_000_000, "limit"))
        self.assertTrue((np.diff(np.concatenate([block.costs for block in blocks])) >= 0).all())

    def test_an_outage_that_lasts_leaves_a_cursor(self):
        server = self.start_server()
        stream = self.connect(server, retry_for=0.2).load_text(LARGE).all()
        blocks = [next(stream.blocks())]
        spare = self.connect(self.start_server()).load_text(LARGE)
        server.kill()
        with self.assertRaisesRegex(modelstream.UnavailableError, server.address):
            for block in stream.blocks():
                blocks.append(block)
        self.check_large([*blocks, *spare.all(cursor=stream.cursor).blocks()])

    def test_a_timeout_ends_an_outage(self):
        server = self.start_server()
        session = self.connect(server, retry_for=3600).load_text(LARGE)
        server.kill()
        self.assertRaises(modelstream.DeadlineExceededError, list, session.all(timeout=0.1))
        self.assertRaises(modelstream.DeadlineExceededError, session.count, timeout=0.1)

    def test_a_file_that_changed_is_not_sent_again(self):
        first, second = self.start_server(), self.start_server()
        session = self.connect(first, second).load(self.write("a.cnf", LARGE))
        self.write("a.cnf", "p cnf 1 0\n")
        first.kill()
        self.assertRaisesRegex(modelstream.FailedPreconditionError, "changed", session.count)

    def test_a_stream_that_the_server_gave_up_on(self):
        server, metric = self.start_watched_server("--max-stall-seconds", 1)
        session = self.connect(server, retry_for=0).load_text(LARGE)
        blocks = session.all().blocks()
        first = next(blocks)
        self.wait_until(lambda: metric('modelstream_calls_total{code="ABORTED"'))
        self.check_large([first, *blocks])


class LeavingTest(python_case.WatchedCase):
    def test_dropping_cancels(self):
        for make in (self.session.all, lambda: self.session.all().blocks()):
            iterator = make()
            self.assertEqual(self.metric("modelstream_active_streams"), 0)
            kept = next(iterator)
            self.await_streams(1)
            del iterator
            self.await_streams(0)
            self.assertTrue(kept)

    def test_closing_cancels_and_is_no_end(self):
        with self.session.all() as stream:
            while stream.cursor is not None:
                next(stream)
            self.await_streams(1)
        self.await_streams(0)
        self.assertRaisesRegex(ValueError, "closed", next, stream)
        self.assertRaisesRegex(ValueError, "closed", next, stream.blocks())

    def test_closing_from_another_thread(self):
        hard = self.client.load_text(harness.pigeonhole(15))
        for closes_client in (False, True):
            stream = hard.all()
            with ThreadPoolExecutor() as pool:
                reading = pool.submit(list, stream)
                self.await_streams(1)
                (self.client if closes_client else stream).close()
                self.assertRaisesRegex(ValueError, "closed", reading.result, harness.PATIENCE)
            self.await_streams(0)


def message(**event):
    return EnumerateResponse(**event).SerializeToString()


def batch(row, cursor, **fields):
    return message(batch={"row_count": 1, "packed_rows": bytes([row]), "cursor": cursor} | fields)


def summary(rows, end=1):
    return message(summary={"row_count": rows, "end": end, "cursor": "end"})


def header(number=1, guarantee=1):
    return message(header={"variable_count": 1, "variables": {"numbers": [number]}, "row_bytes": 1,
                           "plan": {"guarantee": guarantee}})


class ProtocolTest(python_case.TestCase):
    def scripted(self, *calls, **options):
        """A stream whose calls get these messages. A status code among them ends its call."""
        self.requests = []

        def enumerate_all(request, context):
            self.requests.append(EnumerateAllRequest.FromString(request).options)
            for step in calls[min(len(self.requests), len(calls)) - 1]:
                if isinstance(step, grpc.StatusCode):
                    context.abort(step, "as scripted")
                yield step

        server = grpc.server(self.enterContext(ThreadPoolExecutor(2)), [
            grpc.method_handlers_generic_handler("modelstream.v1.EnumerationService", {
                "GetSession": grpc.unary_unary_rpc_method_handler(lambda *_: b""),
                "EnumerateAll": grpc.unary_stream_rpc_method_handler(enumerate_all)})])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        self.addCleanup(server.stop, None)
        client = self.enterContext(modelstream.connect(f"127.0.0.1:{port}", retry_for=0))
        return client.session("sessions/a").all(**options)

    def test_a_stalled_call_is_repeated_from_its_cursor(self):
        stream = self.scripted([header(), batch(0, "a"), grpc.StatusCode.ABORTED],
                               [header(guarantee=4), batch(1, "b"), grpc.StatusCode.CANCELLED],
                               [header(), summary(0)], limit=5)
        self.assertEqual(literals(stream), [[-1], [1]])
        self.assertEqual([(options.cursor, options.limit) for options in self.requests],
                         [("", 5), ("a", 4), ("b", 3)])
        self.assertEqual(stream.plan.guarantee, "none")

    def test_a_stream_that_loses_its_summary_continues(self):
        stream = self.scripted([header(), batch(0, "a")], [header(), batch(1, "b"), summary(1)])
        self.assertEqual(literals(stream), [[-1], [1]])
        self.assertEqual([options.cursor for options in self.requests], ["", "a"])

    def test_an_internal_error_is_not_repeated(self):
        stream = self.scripted([header(), batch(0, "a"), grpc.StatusCode.INTERNAL])
        self.assertRaisesRegex(modelstream.Error, "^INTERNAL: as scripted", list, stream)
        self.assertEqual(len(self.requests), 1)

    def test_endless_aborts_are_an_outage(self):
        self.assertRaises(modelstream.UnavailableError, list,
                          self.scripted([grpc.StatusCode.ABORTED]))

    def test_a_newer_server(self):
        unknown = b"\x7a\x01x"
        stream = self.scripted([unknown, header(), b"", batch(0, "a") + unknown,
                                batch(1, "b", rows=[{}]), summary(2)])
        self.assertEqual(literals(stream), [[-1], [1]])

    def test_broken_streams(self):
        for words, *calls in [
                ("without a summary", [header(), batch(0, "a")], [header()]),
                ("miscounts", [header(), batch(0, "a"), summary(2)]),
                ("unknown reason", [header(), summary(0, end=9)]),
                ("wrong size", [header(), batch(0, "a", row_count=2)]),
                ("without a cursor", [header(), batch(0, "")]),
                ("before the whole header", [batch(0, "a")]),
                ("out of order", [header(), header()]),
                ("cannot be parsed", [header(), batch(0, "a")[:-1]]),
                ("other variables", [header(), grpc.StatusCode.ABORTED], [header(number=2)])]:
            with self.subTest(words):
                self.assertRaisesRegex(modelstream.DataLossError, words, list,
                                       self.scripted(*calls))


class ClosingTest(python_case.TestCase):
    def test_a_client_takes_its_sessions_with_it(self):
        address = self.start_server().address
        listing = ["sessions", "--server", address, "--format", "jsonl"]
        with modelstream.connect(address) as client:
            client.load_clauses([[1]])
            self.assertEqual(len(self.lines(*listing)), 1)
        self.assertEqual(self.lines(*listing), [])

    def test_a_warning_that_is_an_error_leaves_no_session(self):
        server, metric = self.start_watched_server()
        with warnings.catch_warnings(action="error", category=UserWarning):
            self.assertRaises(UserWarning, self.connect(server).load_text, "p cnf 1 2\n1 0\n")
        self.assertEqual(metric("modelstream_sessions"), 0)

    def test_an_engine_that_may_miss_rows_does_not_end_as_complete(self):
        with modelstream.start_server(harness.BIN / "modelstreamd") as client:
            stream = client.load_clauses([[1, 2]]).minimal(engine="join-tree-subset")
            self.assertTrue(list(stream))
            self.assertEqual(stream.end, "incomplete")


if __name__ == "__main__":
    unittest.main()
