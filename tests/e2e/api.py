"""The API through python3-grpcio and freshly generated stubs, for tests of the server itself."""

import contextlib
import importlib
import json
import queue
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import grpc

import harness
from harness import PATIENCE, Argument

# From Debian's grpc-proto.
STANDARD_PROTOS = [Path("/usr/share/grpc-proto/grpc/health/v1/health.proto"),
                   Path("/usr/share/grpc-proto/grpc/reflection/v1alpha/reflection.proto")]


def generate_stubs() -> SimpleNamespace:
    """Every name in the generated modules."""
    root = harness.ROOT / "proto"
    ours = sorted(root.glob("modelstream/v1/*.proto"))
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            ["protoc", f"-I{root}", *(f"-I{proto.parent}" for proto in STANDARD_PROTOS),
             f"--python_out={out}", f"--grpc_out={out}",
             f"--plugin=protoc-gen-grpc={shutil.which('grpc_python_plugin')}",
             *ours, *STANDARD_PROTOS], check=True)
        modules = [f"modelstream.v1.{proto.stem}" for proto in ours]
        modules += [proto.stem for proto in STANDARD_PROTOS]
        sys.path.insert(0, out)
        names: dict[str, Any] = {}
        for module in modules:
            for suffix in ("_pb2", "_pb2_grpc"):
                names |= vars(importlib.import_module(module + suffix))
        sys.path.remove(out)
    return SimpleNamespace(**names)


pb = generate_stubs()

SMALL = "p cnf 3 2\n1 2 0\n-1 -3 0\n"
SMALL_ROWS = [(1,), (1, 2), (2,), (2, 3)]
ENDLESS = "p cnf 60 1\n1 2 0\n"


def rows_of(messages: Iterable[Any]) -> list[tuple[int, ...]]:
    """The true variables of each row in a stream's messages."""
    return [tuple(row.true_variables) for message in messages for row in message.batch.rows]


class Client:
    """Has the stub's methods, which here take the request's fields, and a few shortcuts."""

    def __init__(self, channel: grpc.Channel, metadata: list[tuple[str, str]]) -> None:
        self.channel = channel
        self.stub = pb.EnumerationServiceStub(channel)
        self.call_options = {"metadata": metadata, "timeout": PATIENCE}

    def __getattr__(self, method: str) -> Any:
        request = getattr(pb, method + "Request")
        return lambda **fields: getattr(self.stub, method)(request(**fields), **self.call_options)

    def send_bytes(self, method: str, *messages: bytes) -> list[bytes]:
        """Calls a method of any shape."""
        call = self.channel.stream_stream(f"/modelstream.v1.EnumerationService/{method}")
        return list(call(iter(messages), **self.call_options))

    def load(self, text: str, **fields: Any) -> str:
        return self.CreateSession(document={"text": text}, **fields).name

    def upload(self, pieces: Iterable[bytes], **fields: Any) -> Any:
        """Returns a future. The upload lasts as long as `pieces` does."""
        requests = (pb.UploadSessionRequest(data=piece, **fields) for piece in pieces)
        return self.stub.UploadSession.future(requests, **self.call_options)

    def rows(self, session: str) -> list[tuple[int, ...]]:
        return sorted(rows_of(self.EnumerateAll(session=session)))

    def names(self) -> list[str]:
        return [session.name for session in self.ListSessions().sessions]

    def health(self, service: str = "") -> int:
        request = pb.HealthCheckRequest(service=service)
        return pb.HealthStub(self.channel).Check(request, timeout=PATIENCE).status


class Daemon(harness.Server):
    """A server that logs to a file, as JSON unless the flags say otherwise."""

    def __init__(self, log: Path, *flags: Argument, **variables: str) -> None:
        self.log = log
        with log.open("wb") as errors:
            try:
                super().__init__("--log-level", variables.get("MODELSTREAMD_LOG_LEVEL", "info"),
                                 "--log-format", "json", *flags,
                                 env=harness.environment(**variables), stderr=errors)
            except RuntimeError:
                raise RuntimeError(log.read_text()) from None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait(PATIENCE)

    def events(self, event: str) -> list[dict[str, Any]]:
        whole_lines = self.log.read_text().split("\n")[:-1]
        return [entry for entry in map(json.loads, whole_lines) if entry["event"] == event]


class TestCase(harness.TestCase):
    def serve(self, *flags: Argument, **variables: str) -> Daemon:
        """`variables` go into the server's environment."""
        server = Daemon(Path(tempfile.mkdtemp(dir=self.folder)) / "log", *flags, **variables)
        self.addCleanup(server.stop)
        return server

    def refusal_to_start(self, *flags: Argument) -> str:
        with self.assertRaises(RuntimeError) as raised:
            self.serve(*flags)
        return str(raised.exception)

    def connect(self, server: Daemon, token: str | None = None,
                credentials: grpc.ChannelCredentials | None = None, **settings: int) -> Client:
        """`settings` are channel arguments, without their prefix `grpc.`."""
        # Without probing, the window stays small, and a stream that is not read soon stalls.
        settings = {"enable_http_proxy": 0, "http2.bdp_probe": 0,
                    "use_local_subchannel_pool": 1} | settings
        options = [(f"grpc.{name}", value) for name, value in settings.items()]
        channel = (grpc.secure_channel(server.address, credentials, options) if credentials
                   else grpc.insecure_channel(server.address, options))
        self.addCleanup(channel.close)
        return Client(channel, [("authorization", f"Bearer {token}")] if token else [])

    def client(self, *flags: Argument) -> Client:
        return self.connect(self.serve(*flags))

    def open_upload(self, client: Client, first: bytes) -> tuple[Any, queue.SimpleQueue]:
        """An upload's future, and a queue of its further pieces, which None ends."""
        pieces: queue.SimpleQueue = queue.SimpleQueue()
        pieces.put(first)
        future = client.upload(iter(pieces.get, None))
        self.addCleanup(pieces.put, None)
        self.addCleanup(future.cancel)
        return future, pieces

    @contextlib.contextmanager
    def cut_off(self) -> Iterator[None]:
        """gRPC has three names for a connection that breaks."""
        with self.assertRaises(grpc.RpcError) as raised:
            yield
        self.assertIn(raised.exception.code().name, ("UNAVAILABLE", "UNKNOWN", "CANCELLED"))

    @contextlib.contextmanager
    def refused(self, code: str, words: str = "") -> Iterator[None]:
        with self.assertRaises(grpc.RpcError) as raised:
            yield
        self.assertEqual(raised.exception.code().name, code, raised.exception.details())
        self.assertIn(words, raised.exception.details())
