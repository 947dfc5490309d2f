"""The calls that send progress, and how any call receives its request."""

import fcntl
import itertools
import os
import queue
import signal
import unittest

import api
import harness
from api import SMALL, pb

QUESTIONS = {"count_models": "CountModels", "count_by_variable": "CountByVariable",
             "find_model": "FindModel", "propagate": "Propagate"}


def ask(client, **question):
    return client.stub.AskWithProgress(pb.AskRequest(**question), **client.call_options)


class ProgressTest(api.TestCase):
    def test_each_question_has_the_answer_of_its_own_method(self):
        server = self.serve()
        client = self.connect(server)
        query = {"where": [{"text": "x | y"}]}

        def load():
            return client.load("var x, y, z", format=pb.FORMAT_TEXT)

        for field, method in QUESTIONS.items():
            *_, last = ask(client, **{field: {"session": load(), "query": query}})
            expected = getattr(client, method)(session=load(), query=query)
            for answer in (getattr(last, field), expected):
                answer.ClearField("steps")
                answer.ClearField("plan")
            self.assertEqual(getattr(last, field), expected)
        split = {"all": {"session": load(), "query": query}, "parts": 2}
        self.assertEqual(list(ask(client, split_query=split))[-1].split_query,
                         client.SplitQuery(**split))
        view = {"name": load(), "query": query, "view": pb.SESSION_VIEW_FULL, "why": {}}
        self.assertEqual(list(ask(client, get_session=view))[-1].get_session.analysis,
                         client.GetSession(**view).analysis)
        logged = [call for call in server.events("call") if call["method"] != "CreateSession"]
        self.assertEqual([call["method"] for call in logged],
                         [method for method in [*QUESTIONS.values(), "SplitQuery", "GetSession"]
                          for _ in range(2)])
        self.assertTrue(all(call["session"] for call in logged))

    def test_progress_comes_while_a_call_works_waits_or_cannot_pause(self):
        client = self.client("--loaders", 1, "--data-dir", self.folder / "data")
        hard = ask(client, count_models={"session": client.load(harness.pigeonhole(15))})
        with open(self.folder / "data" / "lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            create = client.stub.CreateSessionWithProgress(
                pb.CreateSessionRequest(document={"text": SMALL}), **client.call_options)
            self.assertIn("loading", (message.progress.phase for message in create))
            upload = client.stub.UploadSessionWithProgress(
                iter([pb.UploadSessionRequest(data=SMALL.encode())]), **client.call_options)
            self.assertEqual(next(upload).progress.phase, "waiting")
            self.assertTrue(any(message.progress.steps > 0 for message in hard))
            hard.cancel()
        for load in (create, upload):
            self.assertEqual(list(load)[-1].session.variable_count, 3)

    def test_ctrl_c_does_not_wait_for_a_load_and_leaves_no_session(self):
        server = self.serve("--data-dir", self.folder / "data")
        with open(self.folder / "data" / "lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            command = self.start("load", harness.BICYCLE, "--server", server.address)
            self.wait_until(lambda: any((self.folder / "data" / "tmp").glob("*.record")))
            command.send_signal(signal.SIGINT)
            self.assertEqual(command.wait(), -signal.SIGINT)
            # A round trip, so that the server has seen the cancel before it gets the lock.
            self.connect(server).health()
        self.wait_until(lambda: server.events("call"))
        self.assertEqual(self.connect(server).names(), [])

    def test_load_compile_shows_progress_and_keeps_its_session(self):
        server = self.serve()
        load = ["load", "--compile", "--server", server.address]
        names = self.lines(*load, harness.BICYCLE)
        self.assertEqual([call["method"] for call in server.events("call")],
                         ["CreateSession", "CountModels"])
        screen, terminal = (self.enterContext(open(end, "r+b", 0)) for end in os.openpty())
        command = self.start(*load, self.write("hard.cnf", harness.pigeonhole(15)), stderr=terminal,
                             env=harness.environment(TERM="xterm"))
        names.append(command.stdout.readline().decode().strip())
        terminal.close()
        shown = b""
        while b"compiling" not in shown:
            shown += screen.read(100)
        command.send_signal(signal.SIGINT)
        self.assertEqual(command.wait(), -signal.SIGINT)
        self.assertCountEqual(self.connect(server).names(), names)

    def test_half_an_upload_makes_no_session(self):
        server = self.serve("--max-request-bytes", 1000)
        client = self.connect(server)
        pieces = [pb.UploadSessionRequest(data=data) for data in (SMALL.encode(), b"c" * 2000)]
        with self.refused("RESOURCE_EXHAUSTED"):
            list(client.stub.UploadSessionWithProgress(iter(pieces), **client.call_options))
        self.wait_until(lambda: server.events("call"))
        self.assertEqual(client.names(), [])

    def test_a_question_that_is_missing_or_unknown(self):
        client = self.client()
        with self.refused("INVALID_ARGUMENT", "no question"):
            list(ask(client))
        with self.refused("UNIMPLEMENTED", "question"):
            client.send_bytes("AskWithProgress", b"\x7a\x00")

    def test_every_method_refuses_a_malformed_request(self):
        client = self.client()
        # A long one is parsed on another thread.
        for method, padding in itertools.product(vars(client.stub), (0, 200_000)):
            with self.subTest(method), self.refused("INVALID_ARGUMENT", "not a valid"):
                client.send_bytes(method, b"\x78\x00" * padding + b"\xff")

    def test_a_request_that_never_comes_does_not_keep_its_place(self):
        client = self.client("--max-stall-seconds", 1)
        with self.refused("INVALID_ARGUMENT", "no request"):
            client.send_bytes("CountModels")
        silence = queue.SimpleQueue()
        self.addCleanup(silence.put, None)
        call = client.channel.stream_unary("/modelstream.v1.EnumerationService/CountModels")
        with self.refused("RESOURCE_EXHAUSTED", "--max-stall-seconds"):
            call(iter(silence.get, None), **client.call_options)


if __name__ == "__main__":
    unittest.main()
