"""Runs nginx with the configuration in deploy/nginx, and a relay that can cut an answer short."""

import contextlib
import shutil
import socket
import subprocess
import threading
from collections.abc import Callable

import harness
import python_case

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"
CONFIGURATION = harness.ROOT / "deploy" / "nginx" / "modelstream.conf"

# One process in the foreground, which writes only to its own folder. 768 is Debian's setting.
MAIN_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events { worker_connections 768; }
http {
    access_log off;
    client_body_temp_path temp;
    fastcgi_temp_path temp;
    proxy_temp_path temp;
    scgi_temp_path temp;
    uwsgi_temp_path temp;
    include modelstream.conf;
}
"""


def host_and_port(address: str) -> tuple[str, int]:
    host, port = address.split(":")
    return host, int(port)


def hang_up(*sockets: socket.socket) -> None:
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)


class Relay:
    """Passes TCP connections on to `target`, which may change.

    `admit` gets the size of each piece of an answer. If it returns less, the connection ends there.
    """

    def __init__(self, target: str, admit: Callable[[int], int] = lambda size: size) -> None:
        self.target = target
        self._admit = admit
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        hang_up(self._listener)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                threading.Thread(target=self._serve, args=[near], daemon=True).start()

    def _serve(self, near: socket.socket) -> None:
        with near, contextlib.suppress(OSError), socket.create_connection(
                host_and_port(self.target)) as far:
            for each in (near, far):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            requests = threading.Thread(target=self._copy, args=[near, far, lambda size: size],
                                        daemon=True)
            requests.start()
            self._copy(far, near, self._admit)
            requests.join()

    @staticmethod
    def _copy(source: socket.socket, sink: socket.socket, admit: Callable[[int], int]) -> None:
        with contextlib.suppress(OSError):
            while piece := source.recv(1 << 16):
                admitted = admit(len(piece))
                sink.sendall(piece[:admitted])
                if admitted < len(piece):
                    break
        hang_up(source, sink)


class ProxyCase(python_case.TestCase):
    """Has two replicas on one data directory."""

    def setUp(self) -> None:
        super().setUp()
        # So that connections also grow old under the calls of every test.
        self.flags = ["--data-dir", self.folder / "data", "--max-connection-age-seconds", 1]
        self.replicas = [self.start_server(*self.flags) for _ in range(2)]

    def restart_replica(self, index: int) -> None:
        self.replicas[index].kill()
        self.replicas[index] = self.start_server(*self.flags, address=self.replicas[index].address)

    def start_relay(self, target: str, *admit: Callable[[int], int]) -> Relay:
        return self.enterContext(contextlib.closing(Relay(target, *admit)))

    def start_proxy(self, *upstreams: harness.Server | Relay,
                    changes: dict[str, str] | None = None) -> str:
        """Returns its address. `changes` replace pieces of the configuration."""
        address = self.reserve_address()
        first, second = upstreams or self.replicas
        text = CONFIGURATION.read_text()
        for old, new in {"listen 127.0.0.1:50050 ": f"listen {address} ",
                         "127.0.0.1:50051 ": f"{first.address}\t",
                         "127.0.0.1:50052 ": f"{second.address}\t", **(changes or {})}.items():
            self.assertIn(old, text)
            text = text.replace(old, new)
        prefix = self.folder / "nginx"
        prefix.mkdir()
        (prefix / "modelstream.conf").write_text(text)
        (prefix / "nginx.conf").write_text(MAIN_CONFIGURATION)
        # setpriv ends it with this process, however that ends.
        nginx = self.enterContext(subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", NGINX, "-p", prefix, "-c", "nginx.conf",
             "-e", "error.log"], stdin=subprocess.DEVNULL))
        self.addCleanup(nginx.kill)

        def is_listening() -> bool:
            self.assertIsNone(nginx.poll(), "nginx did not start")
            with socket.socket() as probe:
                return probe.connect_ex(host_and_port(address)) == 0

        self.wait_until(is_listening)
        return address
