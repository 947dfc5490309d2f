"""A local Dask cluster that listens on loopback only."""

import contextlib
import logging
import tempfile

import distributed


@contextlib.contextmanager
def local_cluster(workers):
    """Yields its client. Each worker is a process with two threads."""
    # Even without a dashboard each node serves HTTP, and LocalCluster opens that to all interfaces.
    private = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with tempfile.TemporaryDirectory() as scratch:
        worker = {"cls": distributed.Nanny, "options": private | {
            "nthreads": 2, "local_directory": scratch, "silence_logs": logging.CRITICAL}}
        with (distributed.SpecCluster(
                scheduler={"cls": distributed.Scheduler, "options": private | {"port": 0}},
                workers=dict.fromkeys(range(workers), worker),
                silence_logs=logging.CRITICAL) as cluster,
              distributed.Client(cluster) as client):
            yield client
