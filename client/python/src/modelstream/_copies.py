"""The names under which the replicas hold one theory."""

import threading
from collections.abc import Callable
from typing import TypeVar

from modelstream._errors import AbortedError, DeadlineExceededError, NotFoundError, UnavailableError
from modelstream._replicas import Replicas, Route
from modelstream._upload import Upload
from modelstream.v1.session_pb2 import DeleteSessionRequest, Session

T = TypeVar("T")

# A server that keeps forgetting the session must not hold a call for ever.
_MOST_MISSES = 8
_DELETE_SECONDS = 10


class Copies:
    """With an upload, it owns the session, and sends the theory again to a server that lacks it."""

    def __init__(self, replicas: Replicas, name: str = "", upload: Upload | None = None,
                 base: "Copies | None" = None, keep: bool = False) -> None:
        """With `keep`, closing leaves what it has uploaded on the servers."""
        self.replicas = replicas
        self.latest_name = name
        self._upload = upload
        self._base = base
        self._keep = keep
        self._names: dict[int, str] = {}
        self._made: list[tuple[int, str]] = []
        self._lock = threading.Lock()
        self.is_closed = False

    def send(self, route: Route) -> Session:
        """Makes a copy on the route's replica."""
        assert self._upload is not None
        upload, base = self._upload, self._base
        if base is None:
            session = upload.send(route.endpoint)
        else:
            # A session outlives its base, which is then sent again just for this.
            spare = Copies(self.replicas, base.latest_name, base._upload, base._base)
            try:
                session = (spare if base.is_closed else base).use(
                    route, lambda name: upload.send(route.endpoint, name))
            finally:
                spare.close()
        self.latest_name = self._names[route.replica] = session.name
        if not self._keep:
            self._made.append((route.replica, session.name))
        return session

    def run(self, route: Route, attempt: Callable[[str], T]) -> T:
        """As use, on one replica after another."""
        return route.run(lambda: self.use(route, attempt))

    def use(self, route: Route, attempt: Callable[[str], T]) -> T:
        """Calls `attempt` with the session's name on the route's replica."""
        for _ in range(_MOST_MISSES):
            name = self.name_on(route)
            try:
                return attempt(name)
            except NotFoundError:
                if self._upload is None:
                    raise
            with self._lock:
                if self.name_on(route) == name:
                    self.send(route)
        return attempt(self.name_on(route))

    def name_on(self, route: Route) -> str:
        if self.is_closed:
            raise ValueError("the session is closed")
        # Replicas that share a data directory know each other's names.
        return self._names.get(route.replica, self.latest_name)

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            made, self._made = self._made, []
        for replica, name in made:
            self._delete(replica, name)

    def _delete(self, first: int, name: str) -> None:
        """A session that cannot be reached is left to expire."""
        endpoints = self.replicas.endpoints
        for endpoint in endpoints[first:] + endpoints[:first]:
            if endpoint.is_closed:
                return
            try:
                endpoint.call("DeleteSession", DeleteSessionRequest(name=name), _DELETE_SECONDS)
                return
            except NotFoundError:
                return
            except (UnavailableError, AbortedError, DeadlineExceededError):
                continue
