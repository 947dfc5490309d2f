"""Runs the real programs, from the folder that MODELSTREAM_BIN names, for end-to-end tests."""

import os
import signal
import socket
import subprocess
import tempfile
import threading
import time
import unittest
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("MODELSTREAM_BIN", ROOT / "build" / "bin")).resolve()
BICYCLE = ROOT / "docs" / "examples" / "bicycle.cnf"

# Seconds after which something counts as hung. No test passes or fails by being quick.
PATIENCE = 60

Argument = str | int | Path


def environment(**extra: str) -> dict[str, str]:
    """This process's environment without the programs' settings, and with `extra`."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("MODELSTREAM")}
    return kept | extra


def pigeonhole(holes: int) -> str:
    """A theory with no model, which no engine can refute in reasonable time from 15 holes on."""
    pigeons = range(holes + 1)
    clauses = [[p * holes + h + 1 for h in range(holes)] for p in pigeons]
    clauses += [[-(p * holes + h + 1), -(q * holes + h + 1)]
                for h in range(holes) for p in pigeons for q in range(p)]
    lines = [" ".join(map(str, clause)) + " 0\n" for clause in clauses]
    return f"p cnf {(holes + 1) * holes} {len(clauses)}\n" + "".join(lines)


def fetch(url: str) -> str:
    """Without the environment's proxy, which would capture even loopback."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=PATIENCE) as response:
        return str(response.read().decode())


def children(pid: int) -> list[int]:
    """The processes that the main thread of `pid` started."""
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def is_running(pid: int) -> bool:
    """False for a process that has ended, whether or not it has been reaped."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Server:
    """A modelstreamd on loopback, which ends with stop(), kill() or this process."""

    def __init__(self, *flags: Argument, address: str = "127.0.0.1:0", **options: Any) -> None:
        """`options` go to Popen."""
        self._lifeline, far_end = socket.socketpair()
        with far_end:
            self.process = subprocess.Popen(
                [BIN / "modelstreamd", "--listen", address, "--log-level", "off",
                 "--parent-fd", str(far_end.fileno()), *map(str, flags)],
                pass_fds=[far_end.fileno()], **{"env": environment()} | options)
        self._lifeline.settimeout(PATIENCE)
        with self._lifeline.makefile() as lines:
            self.address = lines.readline().strip()
        if not self.address:
            self.stop()
            raise RuntimeError("modelstreamd ended before it was listening")

    def stop(self) -> None:
        self._lifeline.close()
        self.process.wait(PATIENCE)

    def kill(self) -> None:
        self.process.kill()
        self.stop()


class TestCase(unittest.TestCase):
    """Gives each test a scratch folder, and ends the processes that it starts."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        # A shell makes its background jobs ignore Ctrl-C, and the programs would inherit that.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def call(self, *command: Argument, **options: Any) -> str:
        """Runs a tool in the scratch folder, which must succeed. `options` go to subprocess.run."""
        run = subprocess.run(list(map(str, command)), cwd=self.folder, capture_output=True,
                             text=True, **options)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return str(run.stdout)

    def commit(self, folder: Path) -> None:
        """Makes the folder a git repository, with all that it holds on the branch main."""
        for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Everything"]):
            self.call("git", "-C", folder, "-c", "user.name=test",
                      "-c", "user.email=test@localhost", *step, env={"PATH": os.environ["PATH"]})

    def certify(self, name: str, subject: str, issuer: str | None = None,
                alternative: str | None = None) -> tuple[Path, Path]:
        """Writes NAME.pem and NAME.key."""
        self.call("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                  "-noenc", "-days", "1", "-subj", subject, "-out", f"{name}.pem",
                  "-keyout", f"{name}.key",
                  *(["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else []),
                  *(["-addext", f"subjectAltName={alternative}"] if alternative else []))
        return self.folder / f"{name}.pem", self.folder / f"{name}.key"

    def certify_host(self, name: str, issuer: str | None = None) -> tuple[Path, Path]:
        """For 127.0.0.1 and NAME.test."""
        return self.certify(name, f"/CN={name}", issuer, f"IP:127.0.0.1,DNS:{name}.test")

    def start_server(self, *flags: Argument, address: str = "") -> Server:
        """If the server is killed, no other test's can take its address."""
        server = Server(*flags, address=address or self.reserve_address())
        self.addCleanup(server.stop)
        return server

    def start_watched_server(self, *flags: Argument) -> tuple[Server, Callable[[str], float]]:
        """A server, and a function that reads one of its metrics."""
        address = self.reserve_address()

        def metric(name: str) -> float:
            lines = fetch(f"http://{address}/metrics").splitlines()
            return sum(float(line.split()[-1]) for line in lines if line.startswith(name))

        return self.start_server("--metrics-listen", address, *flags), metric

    def reserve_address(self) -> str:
        """A loopback address that stays this test's, even while no server listens there."""
        holder = self.enterContext(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{holder.getsockname()[1]}"

    def start(self, *arguments: Argument, **options: Any) -> subprocess.Popen[bytes]:
        """Starts the CLI in its own process group. `options` go to Popen."""
        defaults: dict[str, Any] = {
            "stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
            "bufsize": 0, "env": environment(), "cwd": self.folder, "process_group": 0}
        process: subprocess.Popen[bytes] = self.enterContext(
            subprocess.Popen([BIN / "modelstream", *map(str, arguments)], **defaults | options))
        watchdog = threading.Timer(PATIENCE, process.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        self.addCleanup(process.kill)
        return process

    def cli(self, *arguments: Argument, code: int = 0, feed: bytes = b"",
            **options: Any) -> subprocess.CompletedProcess[bytes]:
        """Runs the CLI to its end, with `feed` as its input, and checks the exit code."""
        process = self.start(*arguments, stdin=subprocess.PIPE, **options)
        out, err = process.communicate(feed)
        self.assertEqual(process.returncode, code, err)
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def lines(self, *arguments: Argument, **options: Any) -> list[str]:
        """The lines that the CLI prints."""
        return self.cli(*arguments, **options).stdout.decode().splitlines()

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline, "waited in vain")
            time.sleep(0.005)
