"""Reaches servers, and makes sessions on them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

from modelstream._access import Access, FilePath, Tls, check_access
from modelstream._arguments import seconds
from modelstream._clauses import Clauses, Formula, to_dimacs
from modelstream._copies import Copies
from modelstream._inspection import SessionInfo, read_info
from modelstream._private_server import PrivateServer
from modelstream._replicas import Replicas, Route
from modelstream._session import Session
from modelstream._theory import Theory
from modelstream._upload import Upload, fault_tree_options
from modelstream._warnings import warn_caller
from modelstream.v1 import session_pb2

_SESSIONS_IN_PAGE = 1000


class _AsyncSession(Protocol):
    _blocking: Session


Base = Session | _AsyncSession | str


class Client:
    """Made by connect() or start_server(). Threads may share it, but forked processes may not."""

    def __init__(self, replicas: Replicas) -> None:
        self._replicas = replicas
        self._loaded: set[Copies] = set()

    def load(self, path: FilePath | Theory, *more_paths: FilePath, format: str = "auto",
             top: str | None = None, mission_time: float | None = None, base: Base | None = None,
             keep: bool = False) -> Session:
        """Uploads a Theory, or a file, compressed or not. A fault tree or UVL model may be several.

        `format` is "auto" or one of the words that the command's --input-format takes. For a fault
        tree, `top` names the gate that holds, and `mission_time` is in hours, by default 8,760.
        The new session also has the constraints of `base`, which is a session or its name. With
        `keep`, it stays on the server after it is closed, until it expires or is dropped.
        """
        if isinstance(path, Theory):
            if more_paths or (format, top, mission_time) != ("auto", None, None):
                raise ValueError("more paths, format, top and mission_time are for files, not for "
                                 "a Theory")
            return self._load(Upload([(path._to_upload(base is not None), "")], "text"), base, keep)
        paths = (path, *more_paths)
        for each in paths:
            if not isinstance(each, str) and not hasattr(each, "__fspath__"):
                raise TypeError(f"load takes a path or a Theory, not a {type(each).__name__}; see "
                                "load_text and load_clauses")
        # Imports may differ only in their folders.
        sources = [(each, os.fspath(each) if more_paths else Path(each).name) for each in paths]
        return self._load(Upload(sources, format, fault_tree_options(top, mission_time)), base,
                          keep)

    def load_text(self, text: str | bytes, *, format: str = "auto", top: str | None = None,
                  mission_time: float | None = None, base: Base | None = None,
                  keep: bool = False) -> Session:
        """As load, for a file's contents."""
        if not isinstance(text, (str, bytes)):
            raise TypeError(f"load_text takes str or bytes, not a {type(text).__name__}")
        data = text.encode() if isinstance(text, str) else text
        return self._load(Upload([(data, "")], format, fault_tree_options(top, mission_time)), base,
                          keep)

    def load_clauses(self, clauses: Clauses | Formula, *, variable_count: int | None = None,
                     base: Base | None = None, keep: bool = False) -> Session:
        """Takes lists of literals, such as [[1, -2], [2, 3]], or an object with `clauses`.

        By default the variables run up to the greatest that is used, or to the object's `nv`.
        """
        return self._load(Upload([(to_dimacs(clauses, variable_count), "")], "dimacs"), base, keep)

    def session(self, name: str) -> Session:
        """A session that the servers already hold. Closing it leaves it there."""
        route = Route(self._replicas)
        request = session_pb2.GetSessionRequest(name=name)

        def describe() -> Session:
            return Session(Copies(self._replicas, name), route.endpoint.ask("GetSession", request))

        return route.run(describe)

    def sessions(self) -> list[SessionInfo]:
        """The caller's sessions on the first replica that answers, in order of name."""
        route = Route(self._replicas)

        def list_pages() -> list[SessionInfo]:
            request = session_pb2.ListSessionsRequest(page_size=_SESSIONS_IN_PAGE)
            found: list[SessionInfo] = []
            while True:
                page = route.endpoint.call("ListSessions", request)
                found += map(read_info, page.sessions)
                if not page.next_page_token:
                    return found
                request.page_token = page.next_page_token

        return route.run(list_pages)

    def drop(self, name: str) -> None:
        """Deletes the session of that name, whoever loaded it."""
        route = Route(self._replicas)
        request = session_pb2.DeleteSessionRequest(name=name)

        def delete() -> None:
            route.endpoint.call("DeleteSession", request)

        route.run(delete)

    def check_health(self, *, timeout: float | None = 10) -> None:
        """Raises unless every replica is serving. Each has `timeout` seconds to answer."""
        for endpoint in self._replicas.endpoints:
            endpoint.check_health(seconds(timeout))

    def close(self) -> None:
        """Closes the sessions that it loaded, cancels its calls, and stops a private server."""
        for copies in list(self._loaded):
            copies.close()
        self._replicas.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _base_copies(self, base: Base | None) -> Copies | None:
        if base is None:
            return None
        if isinstance(base, str):
            if not base:
                raise ValueError("base must be a session or its name, not empty")
            return Copies(self._replicas, base)
        session = getattr(base, "_blocking", base)
        if not isinstance(session, Session):
            raise TypeError(f"base must be a session or its name, not a {type(base).__name__}")
        if session._copies.replicas is not self._replicas:
            raise ValueError("the base is another client's session; if this client's servers hold "
                             "it, give its name")
        if session._copies.is_closed:
            raise ValueError("the base session is closed")
        return session._copies

    def _load(self, upload: Upload, base: Base | None, keep: bool) -> Session:
        route = Route(self._replicas)
        copies = Copies(self._replicas, upload=upload, base=self._base_copies(base), keep=keep)
        description = route.run(lambda: copies.send(route))
        self._loaded.difference_update([each for each in list(self._loaded) if each.is_closed])
        self._loaded.add(copies)
        try:
            warn_caller(description.warnings)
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
