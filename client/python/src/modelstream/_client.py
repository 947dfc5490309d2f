"""Reaches servers, and makes sessions on them."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from modelstream._access import Access, FilePath, Tls, check_access
from modelstream._clauses import Clauses, Formula, to_dimacs
from modelstream._copies import Copies
from modelstream._private_server import PrivateServer
from modelstream._replicas import Replicas, Route
from modelstream._session import Session
from modelstream._upload import Upload, fault_tree_options
from modelstream.v1 import session_pb2


class Client:
    """Made by connect() or start_server(). Threads may share it, but forked processes may not."""

    def __init__(self, replicas: Replicas) -> None:
        self._replicas = replicas
        self._loaded: set[Copies] = set()

    def load(self, path: FilePath, *more_paths: FilePath, format: str = "auto",
             top: str | None = None, mission_time: float | None = None) -> Session:
        """Uploads a file, compressed or not. A fault tree or a UVL model may be several.

        `format` is "auto" or one of the words that the command's --input-format takes. For a fault
        tree, `top` names the gate that holds, and `mission_time` is in hours, by default 8,760.
        """
        paths = (path, *more_paths)
        for each in paths:
            if not isinstance(each, str) and not hasattr(each, "__fspath__"):
                raise TypeError(f"load takes a path, not a {type(each).__name__}; see load_text "
                                "and load_clauses")
        # Imports may differ only in their folders.
        sources = [(each, os.fspath(each) if more_paths else Path(each).name) for each in paths]
        return self._load(Upload(sources, format, fault_tree_options(top, mission_time)))

    def load_text(self, text: str | bytes, *, format: str = "auto", top: str | None = None,
                  mission_time: float | None = None) -> Session:
        """As load, for a file's contents."""
        if not isinstance(text, (str, bytes)):
            raise TypeError(f"load_text takes str or bytes, not a {type(text).__name__}")
        data = text.encode() if isinstance(text, str) else text
        return self._load(Upload([(data, "")], format, fault_tree_options(top, mission_time)))

    def load_clauses(self, clauses: Clauses | Formula, *,
                     variable_count: int | None = None) -> Session:
        """Takes lists of literals, such as [[1, -2], [2, 3]], or an object with `clauses`.

        By default the variables run up to the greatest that is used, or to the object's `nv`.
        """
        return self._load(Upload([(to_dimacs(clauses, variable_count), "")], "dimacs"))

    def session(self, name: str) -> Session:
        """A session that the servers already hold. Closing it leaves it there."""
        route = Route(self._replicas)
        request = session_pb2.GetSessionRequest(name=name)

        def describe() -> Session:
            return Session(Copies(self._replicas, name), route.endpoint.ask("GetSession", request))

        return route.run(describe)

    def close(self) -> None:
        """Closes the sessions that it loaded, cancels its calls, and stops a private server."""
        for copies in list(self._loaded):
            copies.close()
        self._replicas.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _load(self, upload: Upload) -> Session:
        route = Route(self._replicas)
        description = route.run(lambda: upload.send(route.endpoint))
        copies = Copies(self._replicas, description.name, upload, route.replica)
        self._loaded.difference_update([each for each in list(self._loaded) if each.is_closed])
        self._loaded.add(copies)
        try:
            for warning in description.warnings:
                warnings.warn(warning, stacklevel=3)
        except Warning:  # A filter has made it an error.
            copies.close()
            raise
        return Session(copies, description)


def connect(servers: str | Iterable[str], *, tls: Tls | None = None, token: str | None = None,
            insecure: bool = False, retry_for: float | None = None) -> Client:
    """A client for the replicas at "HOST:PORT" or "unix:PATH". It connects when first used.

    A token is refused without TLS beyond loopback and Unix sockets, unless `insecure` allows it.
    `retry_for` bounds one outage, in seconds. By default that is 30 once a server has answered, and
    one round of the replicas until then.
    """
    return Client(Replicas(check_access(servers, tls, token, insecure, retry_for)))


def start_server(program: FilePath = "modelstreamd") -> Client:
    """A client with a server of its own, which ends with the client or with this process."""
    server = PrivateServer(program)
    # Nothing would start it again, so there is nothing to wait for.
    return Client(Replicas(Access((server.address,), retry_for=0), server))
