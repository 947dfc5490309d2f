"""Sessions in --data-dir, sessions on top of others, and uploads that must not become sessions."""

import concurrent.futures
import hashlib
import itertools
import json
import os
import resource
import subprocess
import threading
import time
import unittest

import grpc

import api
from api import ENDLESS, SMALL, SMALL_ROWS, pb
from harness import PATIENCE

COLOURS = {
    "variables": [{"name": "wall", "domain": {"symbols": ["red", "green", "blue"]}},
                  {"name": "lit"}],
    "relations": [{"scope": {"names": ["wall"]}, "tuples": [{"symbols": ["blue"]}],
                   "forbidden": True}],
    "soft_clauses": [{"literals": [2], "weight": 7}]}


def ranked_values(client, session):
    return [(row.cost, *(value.symbol or value.integer for value in row.values))
            for message in client.EnumerateByWeight(session=session) for row in message.batch.rows]


class StorageTest(api.TestCase):
    def setUp(self):
        super().setUp()
        self.data = self.folder / "new" / "data"

    def replica(self, *flags):
        return self.client("--data-dir", self.data, *flags)

    def files(self, part):
        return sorted((self.data / part).iterdir())

    def test_sessions_and_cursors_survive_a_kill(self):
        server = self.serve("--data-dir", self.data)
        client = self.connect(server)
        made = client.CreateSession(document={"text": SMALL, "filename": "../../small.cnf"})
        network = client.CreateSession(theory=COLOURS).name
        ranking = ranked_values(client, network)
        start = list(client.EnumerateAll(session=made.name, options={"limit": 2}))
        server.kill()

        client = self.replica()
        found = client.GetSession(name=made.name)
        for session in (made, found):
            session.ClearField("expire_time")
        self.assertEqual(found, made)
        rest = client.EnumerateAll(session=made.name, options={"cursor": start[-1].summary.cursor})
        self.assertEqual(sorted(api.rows_of([*start, *rest])), SMALL_ROWS)
        self.assertEqual(ranked_values(client, network), ranking)
        self.assertEqual(list(self.folder.rglob("*.cnf")), [])

    def test_a_kill_during_writes_loses_nothing_that_was_confirmed(self):
        confirmed = []
        numbers = itertools.count(1)

        def write(client):
            with self.cut_off():
                for count in numbers:
                    confirmed.append(client.load(f"p cnf {count} 0\n"))

        for round_number in range(1, 6):
            server = self.serve("--data-dir", self.data)
            with concurrent.futures.ThreadPoolExecutor() as pool:
                writers = [pool.submit(write, self.connect(server)) for _ in range(2)]
                try:
                    self.wait_until(lambda: len(confirmed) >= 5 * round_number)
                finally:
                    server.kill()
                for writer in writers:
                    writer.result()
        client = self.replica()
        stored = [session.name for session in client.ListSessions(page_size=1000).sessions]
        self.assertLessEqual(set(confirmed), set(stored))
        for name in stored:
            self.assertGreater(client.GetSession(name=name).variable_count, 0)

    def test_replicas_serve_list_and_delete_each_others_sessions(self):
        one, other = self.replica(), self.replica()
        names = sorted([one.load(SMALL), other.load(SMALL)])
        for client in (one, other):
            first = client.ListSessions(page_size=1)
            second = client.ListSessions(page_size=1, page_token=first.next_page_token)
            self.assertEqual([each.name for each in [*first.sessions, *second.sessions]], names)
            self.assertEqual([client.rows(name) for name in names], [SMALL_ROWS] * 2)
        other.DeleteSession(name=names[0])
        with self.refused("NOT_FOUND"):
            one.rows(names[0])
        self.assertEqual(one.names(), names[1:])

    def test_replicas_agree_on_expiry(self):
        one, other = self.replica("--session-idle-seconds", 1000), self.replica()
        name = one.load(SMALL)
        record, = self.files("sessions")
        os.utime(record, (0, time.time() - 900))
        expires = other.GetSession(name=name).expire_time
        self.assertAlmostEqual(expires.seconds, time.time() + 1000, delta=PATIENCE)
        self.assertAlmostEqual(one.ListSessions().sessions[0].expire_time.seconds, expires.seconds,
                               delta=2)
        os.utime(record, (0, time.time() - 1100))
        for client in (one, other):
            with self.refused("NOT_FOUND"):
                client.GetSession(name=name)

    def test_equal_theories_are_stored_once_and_collected(self):
        one, other = self.replica(), self.replica()
        names = [one.load(SMALL), other.load(SMALL + "c the same\n")]
        shared = self.files("theories")
        self.assertEqual(len(shared), 1)
        named = one.load("c 1 first\n" + SMALL)
        self.assertEqual(len(self.files("theories")), 2)
        for name in (named, names[0]):
            one.DeleteSession(name=name)
        self.wait_until(lambda: self.files("theories") == shared)
        self.assertEqual(self.replica().rows(names[1]), SMALL_ROWS)

    def test_a_damaged_theory_fails_only_its_session_until_it_is_loaded_again(self):
        client = self.replica()
        damaged = client.load(SMALL)
        file, = self.files("theories")
        sound = client.load("p cnf 1 1\n1 0\n")
        file.write_bytes(file.read_bytes()[:-1])
        client = self.replica()
        with self.refused("DATA_LOSS", "load the theory again"):
            client.rows(damaged)
        self.assertEqual(client.rows(sound), [(1,)])
        client.load(SMALL)
        self.assertEqual(self.replica().rows(damaged), SMALL_ROWS)

    def test_a_damaged_record_can_be_listed_and_deleted(self):
        name = self.replica().load(SMALL)
        self.files("sessions")[0].write_bytes(b"")
        client = self.replica()
        with self.refused("DATA_LOSS"):
            client.GetSession(name=name)
        self.assertIn("damaged", client.ListSessions().sessions[0].warnings[0])
        listing = self.cli("sessions", "--server", self.serve("--data-dir", self.data).address)
        self.assertRegex(listing.stderr.decode(), f"{name}: .*damaged")
        client.DeleteSession(name=name)
        self.assertEqual(client.names(), [])

    def test_a_later_version_is_refused(self):
        name = self.replica().load(SMALL)
        content = b"MSRECORD\x63whatever the future holds"
        self.files("sessions")[0].write_bytes(content + hashlib.sha256(content).digest())
        with self.refused("FAILED_PRECONDITION", "version 99"):
            self.replica().rows(name)

    def test_a_failed_write_is_an_error_and_leaves_nothing(self):
        server = self.serve("--data-dir", self.data)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (10_000, 10_000))
        client = self.connect(server)
        with self.refused("INTERNAL", "cannot write"):
            client.load("p cnf 2 10000\n" + "1 2 0\n" * 10_000)
        self.assertEqual(self.files("tmp") + self.files("theories") + self.files("sessions"), [])
        self.assertEqual(client.rows(client.load(SMALL)), SMALL_ROWS)

    def test_names_pick_no_path(self):
        client = self.replica()
        for name in ("sessions/../lock", "sessions/", "lock", "", "sessions/" + "../" * 10 + "ab"):
            with self.refused("NOT_FOUND"):
                client.DeleteSession(name=name)
        self.assertTrue((self.data / "lock").exists())

    def test_an_unusable_directory_stops_the_start(self):
        self.assertIn("cannot create", self.refusal_to_start("--data-dir", self.write("file", "")))

    def test_deleting_does_not_disturb_a_stream(self):
        for client in (self.replica(), self.client()):
            name = client.load(ENDLESS)
            options = {"limit": 2_000_000, "encoding": pb.ROW_ENCODING_PACKED}
            stream = client.EnumerateAll(session=name, options=options)
            next(stream)
            client.DeleteSession(name=name)
            self.assertEqual(sum(message.batch.row_count for message in stream), 2_000_000)


class BaseTest(api.TestCase):
    def test_constraints_and_variables_are_added(self):
        client = self.client()
        base = client.load(SMALL)
        top = client.load("p cnf 4 2\n-2 0\n3 4 0\n", base=base)
        self.assertEqual(client.rows(top), [(1, 4)])
        uploaded = client.upload([b"p cnf 1 1\n", b"-1 0\n"], base=base).result().name
        self.assertEqual(client.rows(base), SMALL_ROWS)
        client.DeleteSession(name=base)
        self.assertEqual(client.rows(uploaded), [(2,), (2, 3)])
        with self.refused("NOT_FOUND", "base: "):
            client.load(SMALL, base=base)

    def test_data_and_json_use_the_names_and_values_of_a_stored_base(self):
        flags = ("--data-dir", self.folder / "data")
        base = self.client(*flags).CreateSession(theory=COLOURS).name
        client = self.client(*flags)
        addition = {
            "variables": [{"number": 3, "name": "coats", "domain": {"integers": [1, 2, 3]}}],
            "relations": [{"scope": {"names": ["wall", "coats"]},
                           "tuples": [{"symbols": ["red", "3"]}, {"symbols": ["green", "2"]},
                                      {"symbols": ["blue", "1"]}]}],
            "cost_functions": [{"scope": {"names": ["wall"]},
                                "tuples": [{"symbols": ["red"], "cost": 1}]}]}
        for top in (client.CreateSession(theory=addition, base=base).name,
                    client.load(json.dumps(addition), format=pb.FORMAT_JSON, base=base)):
            self.assertEqual(ranked_values(client, top), [
                (0, "green", 1, 2), (1, "red", 1, 3), (7, "green", 0, 2), (8, "red", 0, 3)])

    def test_clashes_are_refused(self):
        client = self.client()
        base = client.CreateSession(theory=COLOURS).name
        for addition, words in [
                ({"variables": [{"name": "door"}]}, "new ones start at 3"),
                ({"variables": [{"number": 3, "name": "wall"}]}, "as variable 1 is in the base"),
                ({"variables": [{"domain": {"integers": [1, 2, 3]}}]}, "other values"),
                ({"clauses": [{"literals": [1]}]}, "not two-valued")]:
            with self.refused("INVALID_ARGUMENT", words):
                client.CreateSession(theory=addition, base=base)


class HalfUploadTest(api.TestCase):
    """Each sends a first part that would be a valid theory by itself."""

    def setUp(self):
        super().setUp()
        self.server = self.serve()
        self.client = self.connect(self.server)

    def check_no_session(self, code, uploads):
        self.wait_until(lambda: len(self.server.events("call")) == uploads)
        self.assertEqual({call["code"] for call in self.server.events("call")}, {code})
        self.assertEqual(self.client.names(), [])

    def begin(self, client):
        """Returns when the first part has been written."""
        sent, over = threading.Event(), threading.Event()
        self.addCleanup(over.set)

        def pieces():
            yield SMALL.encode()
            sent.set()
            over.wait()

        upload = client.upload(pieces())
        self.assertTrue(sent.wait(PATIENCE))
        return upload

    def test_cancelled(self):
        for _ in range(50):
            self.begin(self.client).cancel()
        self.check_no_session("CANCELLED", 50)

    def test_sender_killed(self):
        for _ in range(5):
            sender = self.start("load", "-", "--server", self.server.address,
                                stdin=subprocess.PIPE)
            # More than the pipe and the sender can hold, so the server has some of it.
            with open(sender.stdin.fileno(), "wb", closefd=False) as pipe:
                pipe.write(SMALL.encode() + b"c comment\n" * 400_000)
            sender.kill()
        self.check_no_session("CANCELLED", 5)

    def test_malformed_message(self):
        send = self.client.channel.stream_unary("/modelstream.v1.EnumerationService/UploadSession")
        with self.assertRaises(grpc.RpcError):
            send(iter([pb.UploadSessionRequest(data=SMALL.encode()).SerializeToString(), b"\xff"]))
        self.check_no_session("INVALID_ARGUMENT", 1)


if __name__ == "__main__":
    unittest.main()
