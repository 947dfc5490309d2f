"""Runs what the files in deploy/ describe as plain processes, on loopback."""

import contextlib
import json
import os
import re
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

import harness
from harness import BICYCLE, PATIENCE, ROOT

DEPLOY = ROOT / "deploy"


def translate(text, places):
    """Replaces each key of `places` in one pass, so that no replacement is replaced again."""
    keys = sorted(places, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, keys)), lambda found: str(places[found[0]]), text)


def kill_group(process):
    if process.poll() is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait(PATIENCE)


class TestCase(harness.TestCase):
    def launch(self, command, variables, places):
        """`places` maps the paths and addresses in the rest to this test's own."""
        command = [translate(word, places) for word in command]
        variables = {name: translate(value, places) for name, value in variables.items()}
        for text in [*command, *variables.values()]:
            for host in re.findall(r"([\w.\]-]+):\d+", text):
                self.assertEqual(host, "127.0.0.1", text)
        search_path = {"PATH": f"{harness.BIN}:{os.environ['PATH']}"}
        log = Path(tempfile.mkdtemp(dir=self.folder)) / "log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command, env=harness.environment(**search_path | variables), cwd=log.parent,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=0)
        process.log = log
        watchdog = threading.Timer(2 * PATIENCE, kill_group, [process])
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        self.addCleanup(kill_group, process)
        return process

    def await_listening(self, server):
        self.wait_until(lambda: "listening" in server.log.read_text() or server.poll() is not None)
        self.assertIsNone(server.poll(), server.log.read_text())
        return server

    def await_gateway(self, process):
        """Its address, as a URL that ends with a slash."""
        self.wait_until(lambda: "/\n" in process.log.read_text() or process.poll() is not None)
        self.assertIsNone(process.poll(), process.log.read_text())
        return process.log.read_text().strip()

    def count_over_http(self, url, *options):
        curl = ("curl", "--silent", "--fail-with-body", "--noproxy", "*", *options)
        session = json.loads(self.call(*curl, "--data-binary", f"@{BICYCLE}", f"{url}v1/sessions"))
        return json.loads(self.call(*curl, f"{url}v1/{session['name']}/count"))["count"]

    def check_exit(self, process, code=0, words=""):
        self.assertEqual(process.wait(PATIENCE), code, process.log.read_text())
        self.assertIn(words, process.log.read_text())

    def stop(self, server):
        server.terminate()
        self.check_exit(server, 0, "stopping")
