"""Makes the Python client importable from the source tree, and holds what its tests share."""

import atexit
import itertools
import os
import random
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import harness

SOURCE = harness.ROOT / "client" / "python"
SERVER = harness.BIN / "modelstreamd"
ENDLESS = "p cnf 60 1\n1 2 0\n"

# The processes that a test starts inherit the copy.
if "PYTHON_CLIENT_COPY" not in os.environ:
    os.environ["PYTHON_CLIENT_COPY"] = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, os.environ["PYTHON_CLIENT_COPY"])
    runpy.run_path(str(SOURCE / "assemble.py"))["assemble"](Path(os.environ["PYTHON_CLIENT_COPY"]))
COPY = os.environ["PYTHONPATH"] = os.environ["PYTHON_CLIENT_COPY"]
sys.path.insert(0, COPY)

import modelstream  # noqa: E402


def random_clauses(seed, variables, count):
    chance = random.Random(seed)
    return [[chance.choice((v, -v)) for v in chance.sample(range(1, variables + 1), 3)]
            for _ in range(count)]


def brute_force(clauses, variables):
    """The models, sorted, each as a list of literals."""
    assignments = itertools.product(*((-v, v) for v in range(1, variables + 1)))
    return [list(model) for model in assignments
            if all(any(literal in model for literal in clause) for clause in clauses)]


def literals(rows):
    return sorted(row.literals for row in rows)


def numbers(blocks):
    """Each row of up to 32 variables as the integer whose bits it is."""
    return np.concatenate([np.zeros(0, "<u4")] + [
        np.pad(block.packed, ((0, 0), (0, 4 - block.packed.shape[1]))).view("<u4")[:, 0]
        for block in blocks])


class TestCase(harness.TestCase):
    def connect(self, *servers, **options):
        return self.enterContext(
            modelstream.connect([server.address for server in servers], **options))


class WatchedCase(TestCase):
    """Has a client with an endless theory, on a server whose streams it can count."""

    def setUp(self):
        super().setUp()
        server, self.metric = self.start_watched_server()
        self.client = self.connect(server)
        self.session = self.client.load_text(ENDLESS)

    def await_streams(self, count):
        self.wait_until(lambda: self.metric("modelstream_active_streams") == count)
