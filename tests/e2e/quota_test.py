"""What is left for other callers when one takes all it can."""

import itertools
import signal
import unittest

import grpc

import api
import harness
from api import ENDLESS, SMALL, SMALL_ROWS

CALLERS = ("ann", "bob", "cy")


class QuotaTest(api.TestCase):
    def serve_callers(self, *flags, callers=CALLERS):
        self.write_tokens(callers)
        self.server = self.serve("--token-file", self.folder / "tokens", *flags)
        return [self.connect(self.server, f"{name}-token") for name in callers]

    def write_tokens(self, callers):
        self.write("tokens", "".join(f"{name} {name}-token\n" for name in callers))

    def take_all(self, take, flag):
        """What `take` gave until the limit or quota with this flag refused it."""
        taken = []
        with self.refused("RESOURCE_EXHAUSTED", flag):
            for _ in range(100):
                taken.append(take())
        return taken

    def take_streams(self, client, flag="--max-caller-streams"):
        session = client.load(ENDLESS)

        def open_stream():
            stream = client.EnumerateAll(session=session)
            self.addCleanup(stream.cancel)
            next(stream)
            return stream

        return self.take_all(open_stream, flag)

    def test_greedy_callers_leave_streams_for_the_next(self):
        metrics = self.reserve_address()
        ann, bob, cy = self.serve_callers("--max-streams", 16, "--metrics-listen", metrics)
        streams = self.take_streams(ann)
        self.assertEqual((len(streams), len(self.take_streams(bob))), (12, 3))
        self.assertEqual(cy.rows(cy.load(SMALL)), SMALL_ROWS)

        refusals = [call for call in self.server.events("call") if "quota" in call]
        self.assertEqual([(call["caller"], call["quota"]) for call in refusals],
                         [("ann", "streams"), ("bob", "streams")])
        self.assertIn('modelstream_quota_refusals_total{quota="streams"} 2\n',
                      harness.fetch(f"http://{metrics}/metrics"))

        for stream in streams:
            stream.cancel()
        self.wait_until(lambda: len(self.server.events("call")) >= 18)

        def is_let_in():
            try:
                return ann.names()
            except grpc.RpcError:
                return False

        self.wait_until(is_let_in)

    def test_greedy_callers_leave_sessions_for_the_next(self):
        for storage in ((), ("--data-dir", self.folder / "data")):
            ann, bob, cy = self.serve_callers("--max-sessions", 16, *storage)
            sessions = [self.take_all(lambda: each.load(SMALL), "--max-caller-sessions")
                        for each in (ann, bob)]
            self.assertEqual(list(map(len, sessions)), [12, 3])
            self.assertEqual(len(self.take_all(lambda: cy.load(SMALL), "--max-sessions")), 1)
            for name in sessions[0]:
                ann.DeleteSession(name=name)
            self.assertEqual(len(self.take_all(lambda: bob.load(SMALL), "quota of 12")), 9)

    def test_fixed_quotas(self):
        clients = self.serve_callers("--max-caller-streams", 2, "--max-caller-sessions", 3)
        for client in clients:
            self.assertEqual(len(self.take_all(lambda: client.load(SMALL), "quota of 3")), 3)
            client.DeleteSession(name=client.names()[0])
            self.assertEqual(len(self.take_streams(client)), 2)

    def test_an_only_caller_has_no_quota_until_another_gets_a_token(self):
        [ann] = self.serve_callers("--max-sessions", 8, callers=["ann"])
        sessions = self.take_all(lambda: ann.load(SMALL), "--max-sessions")
        self.assertEqual(len(sessions), 8)
        for name in itertools.islice(sessions, 2):
            ann.DeleteSession(name=name)
        self.write_tokens(CALLERS)
        self.server.process.send_signal(signal.SIGHUP)
        self.wait_until(lambda: self.server.events("reloaded"))
        self.assertEqual(self.take_all(lambda: ann.load(SMALL), "--max-caller-sessions"), [])


if __name__ == "__main__":
    unittest.main()
