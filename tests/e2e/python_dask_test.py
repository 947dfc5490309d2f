"""map_parts on a real local cluster, with two replicas."""

import os
import signal
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np

import harness
import python_case
from python_case import brute_force, literals, modelstream, numbers, random_clauses
from python_cluster import local_cluster

TOKEN = "sales-0123456789abcdef"


def fingerprint(rows):
    """The count, and a sum of hashes that a lost or repeated row would change."""
    mixed = rows.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return np.array([len(rows), (mixed * (mixed >> np.uint64(29))).sum()], np.uint64)


def read_with_a_halt(folder, part):
    """Takes one block, says so, and waits for leave to take the others."""
    blocks = part.blocks()
    total = fingerprint(numbers([next(blocks)]))
    (folder / f"began-{os.getpid()}-{time.monotonic_ns()}").touch()
    deadline = time.monotonic() + harness.PATIENCE
    while not (folder / "go").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return total + sum(fingerprint(numbers([block])) for block in blocks)


class DaskTest(python_case.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.dask = cls.enterClassContext(local_cluster(2))

    def test_a_worker_and_a_replica_die_in_mid_run(self):
        flags = ["--data-dir", self.folder / "data"]
        doomed, doomed_metric = self.start_watched_server(*flags)
        survivor, survivor_metric = self.start_watched_server(*flags)
        # Each part has 24 MiB of rows, so none can have arrived whole when it halts.
        session = self.connect(doomed, survivor).load_clauses([[1, 2]], variable_count=25)
        self.dask.wait_for_workers(2)
        with ThreadPoolExecutor() as pool:
            run = pool.submit(modelstream.map_parts, partial(read_with_a_halt, self.folder),
                              session.all(), parts=4, client=self.dask)
            try:
                self.wait_until(lambda: len(list(self.folder.glob("began-*"))) == 4 or run.done())
                self.assertEqual([metric("modelstream_active_streams")
                                  for metric in (doomed_metric, survivor_metric)], [2, 2])
                doomed.kill()
                os.kill(int(next(self.folder.glob("began-*")).name.split("-")[1]), signal.SIGKILL)
            finally:
                self.write("go", "")
            results = run.result()
        self.assertEqual(len(list(self.folder.glob("began-*"))), 6)
        chunks = (np.arange(start, start + (1 << 20)) for start in range(0, 1 << 25, 1 << 20))
        self.assertEqual(sum(results).tolist(),
                         sum(fingerprint(rows[rows & 3 != 0]) for rows in chunks).tolist())

    def test_a_ranking_with_a_token(self):
        server = self.start_server("--token-file", self.write("tokens", f"sales {TOKEN}\n"))
        clauses = random_clauses(2, 10, 12)
        session = self.connect(server, token=TOKEN).load_clauses(clauses, variable_count=10)
        parts = modelstream.map_parts(list, session.ranked(assume=[1]), parts=4, client=self.dask)
        self.assertEqual(literals(row for part in parts for row in part),
                         brute_force([*clauses, [1]], 10))
        for part in parts:
            self.assertEqual(part, sorted(part, key=lambda row: row.cost))

        remote = SimpleNamespace(scheduler=SimpleNamespace(address="tcp://127.0.0.1:1"),
                                 scheduler_info=lambda: {"address": "tcp://scheduler.invalid:1"})
        self.assertRaisesRegex(ValueError, "plain text", modelstream.map_parts, list, session.all(),
                               parts=2, client=remote)

    def test_an_error_in_a_part_reaches_the_caller(self):
        session = self.connect(self.start_server(), self.start_server()).load_clauses([[1, 2]])
        self.assertRaises(modelstream.NotFoundError, modelstream.map_parts, list, session.all(),
                          parts=2, client=self.dask)


if __name__ == "__main__":
    unittest.main()
