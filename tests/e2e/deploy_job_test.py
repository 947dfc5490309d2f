"""The pods of the Indexed Job together write every row once."""

import contextlib
import json
import os
import select
import signal
import socket
import threading
import unittest

import deploy_pods
from deploy_case import kill_group
from harness import BICYCLE, BIN, PATIENCE

SMALL = "p cnf 8 2\n1 2 0\n-3 4 5 0\n"


class Relay:
    """Stands for a replica on one connection, and goes silent after `budget` bytes of answers."""

    def __init__(self, address, target, budget):
        host, port = address.split(":")
        listener = socket.create_server((host, int(port)))
        listener.settimeout(PATIENCE)
        self.addresses = {"grpc": address}
        self._cut = threading.Event()
        self.cut = self._cut.set
        threading.Thread(target=self._run, args=[listener, target, budget], daemon=True).start()

    def _run(self, listener, target, budget):
        with listener:
            client, _ = listener.accept()
        server = socket.create_connection(target.split(":"))
        with client, server, contextlib.suppress(ConnectionError):
            while budget:
                source = select.select([client, server], [], [])[0][0]
                data = source.recv(budget)
                if not data:
                    return
                (server if source is client else client).sendall(data)
                budget -= len(data) if source is server else 0
            self._cut.wait()


class JobTest(deploy_pods.TestCase):
    def setUp(self):
        super().setUp()
        self.theory, self.rows = self.work / "theory.cnf", self.work / "rows"
        self.indexes = range(self.resources["Job"]["spec"]["completions"])

    def start_pod(self, index, replicas, *query, **variables):
        container = self.job_pod.container
        return self.start_client(replicas, container["command"] + list(query or container["args"]),
                                 JOB_COMPLETION_INDEX=str(index), **variables)

    def run_job(self, replicas, *query):
        pods = [self.start_pod(index, replicas[::-1] if index % 2 else replicas, *query)
                for index in self.indexes]
        for pod in pods:
            self.check_exit(pod)

    def cursors(self):
        return (self.rows / "split" / "cursors").read_text().splitlines()

    def check_rows(self, command="all"):
        parts = range(len(self.cursors()))
        files = [self.rows / f"part-{part}.jsonl" for part in parts]
        self.assertCountEqual(self.rows.glob("part-*"), files)
        found = sorted(line for file in files for line in file.read_text().splitlines())
        expected = sorted(self.lines(command, self.theory, "--format", "jsonl"))
        self.assertEqual(len(found), len(expected))
        self.assertTrue(found == expected, "the parts hold other rows")
        for part in parts:
            stats = json.loads((self.rows / f"stats-{part}.json").read_text())
            self.assertEqual(stats["end"], "complete")

    def wrap_client(self, script):
        """A PATH on which `modelstream` first runs `script`."""
        (self.folder / "bin").mkdir()
        self.write("bin/modelstream",
                   f'#!/bin/bash\n{script}\nexec "{BIN}/modelstream" "$@"\n').chmod(0o755)
        return f"{self.folder}/bin:{os.environ['PATH']}"

    def start_pod_that_sticks(self, index, replica):
        """Returns a pod that has written rows, but not all of them, and what holds it back."""
        part = self.rows / f"part-{index}.jsonl"
        before = part.stat().st_size if part.exists() else 0
        relay = Relay(self.reserve_address(), replica.addresses["grpc"], 24_000)
        self.addCleanup(relay.cut)
        pod = self.start_pod(index, [relay])
        self.wait_until(lambda: part.exists() and part.stat().st_size > before)
        return pod, relay

    def test_a_part_is_finished_after_an_eviction_a_kill_and_the_loss_of_its_session(self):
        # Each part is 64 kB on the wire.
        self.theory.write_text("p cnf 18 2\n1 2 0\n-3 4 5 0\n")
        first, second = self.start_replica(), self.start_replica()
        self.check_exit(self.start_pod(0, [first]))

        pod, relay = self.start_pod_that_sticks(3, first)
        pod.terminate()
        relay.cut()
        self.check_exit(pod, 128 + signal.SIGTERM)

        pod, _ = self.start_pod_that_sticks(3, first)
        self.check_exit(self.start_pod(3, [second]), 1, "another run is writing")
        kill_group(pod)
        self.check_exit(pod, -signal.SIGKILL)

        kill_group(first)
        sessions = list(self.folder.glob("modelstream-data/sessions/*"))
        self.assertTrue(sessions)
        for session in sessions:
            session.unlink()
        self.run_job([second, self.start_replica()])
        self.check_rows()
        stats = json.loads((self.rows / "stats-3.json").read_text())
        self.assertTrue(0 < stats["earlier_rows"] < stats["rows"], stats)

    def test_pods_whose_splits_differ_use_the_first_that_was_published(self):
        self.theory.write_text(SMALL)
        replicas = [self.start_replica()]
        # This pod finds no split, and comes back with another one after the rest have finished.
        waiting, gate = self.folder / "waiting", self.folder / "gate"
        late = self.start_pod(0, replicas, PATH=self.wrap_client(
            f'if [ "$1" = split ]; then touch {waiting}; until [ -e {gate} ]; do sleep 0.05; done\n'
            f'"{BIN}/modelstream" "$@" | tac; exit; fi'))
        self.wait_until(waiting.exists)
        for index in self.indexes[1:]:
            self.check_exit(self.start_pod(index, replicas))
        published = self.cursors()
        self.assertEqual(len(published), len(self.indexes))
        gate.touch()
        self.check_exit(late)
        self.assertEqual(self.cursors(), published)
        self.assertEqual(list(self.rows.glob(".split*")), [])
        self.check_rows()

    def test_spare_indexes_write_nothing(self):
        self.theory.write_text("p cnf 2 1\n1 2 0\n")
        self.run_job([self.start_replica()])
        self.assertLess(len(self.cursors()), len(self.indexes))
        self.check_rows()

    def test_a_ranking_and_a_second_run_that_changes_nothing(self):
        self.theory.write_text(BICYCLE.read_text())
        replicas = [self.start_replica()]
        for _ in range(2):
            self.run_job(replicas, "ranked", "/data/theory.cnf")
            self.check_rows("ranked")

    def test_a_failed_split_is_not_published(self):
        self.theory.write_text("p cnf 1 1\nwrong 0\n")
        self.check_exit(self.start_pod(0, [self.start_replica()]), 1, "line 2")
        self.assertEqual(list(self.rows.iterdir()), [])

    def test_what_would_lose_or_repeat_rows_is_refused(self):
        self.theory.write_text(SMALL)
        replicas = [self.start_replica()]
        self.check_exit(self.start_pod(0, replicas, PARTS="unset"), 2, "apply -k")
        self.check_exit(self.start_pod(0, replicas))
        self.check_exit(self.start_pod(1, replicas, PARTS="2"), 2, "raise completions")
        self.check_exit(self.start_pod(0, replicas, FORMAT="bits"), 1, "checkpoint")
        self.check_exit(self.start_pod(1, replicas, "all", "/data/theory.cnf", "--assume=1"),
                        1, "cursor")
        self.theory.write_text("p cnf 8 1\n1 2 0\n")
        for index in (0, 1):
            self.check_exit(self.start_pod(index, replicas), 1, "cursor")
        for damaged in ("", "\n\n"):
            (self.rows / "split" / "cursors").write_text(damaged)
            self.check_exit(self.start_pod(1, replicas), 2, "another OUTPUT")


if __name__ == "__main__":
    unittest.main()
