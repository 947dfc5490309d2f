"""The servers of a client, and the way of one request among them."""

import logging
import random
import time
from collections.abc import Callable
from typing import TypeVar

from modelstream._access import Access
from modelstream._endpoint import Endpoint
from modelstream._errors import AbortedError, DeadlineExceededError, Error, UnavailableError
from modelstream._interrupts import sleep
from modelstream._private_server import PrivateServer
from modelstream._proxy import CutOffBeforeAnswerError

T = TypeVar("T")

DEFAULT_PATIENCE = 30.0
_FIRST_PAUSE = 0.05
_MOST_DOUBLINGS = 6
# A call that outlasts a proxy's read timeout does so every time, and each time costs the work.
_MOST_CUT_OFFS = 3

_log = logging.getLogger("modelstream")


class Replicas:
    def __init__(self, access: Access, server: PrivateServer | None = None) -> None:
        self.access = access
        self.endpoints = [Endpoint(address, access) for address in access.addresses]
        self.preferred = 0
        self._server = server

    def patience(self) -> float:
        """The seconds that one outage may last."""
        if self.access.retry_for is not None:
            return self.access.retry_for
        # A wrong address should fail at once.
        return DEFAULT_PATIENCE if any(each.has_answered for each in self.endpoints) else 0

    def close(self) -> None:
        for endpoint in self.endpoints:
            endpoint.close()
        if self._server is not None:
            self._server.stop()


class Route:
    """Says which replica to try next, and when."""

    def __init__(self, replicas: Replicas, timeout: float | None = None,
                 first: int | None = None) -> None:
        self.replica = replicas.preferred if first is None else first % len(replicas.endpoints)
        self.is_hopeless = False
        self._replicas = replicas
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._failures = 0
        self._cut_offs = 0
        self._outage_began = 0.0
        self._was_aborted = False

    @property
    def endpoint(self) -> Endpoint:
        return self._replicas.endpoints[self.replica]

    def time_left(self) -> float | None:
        return None if self._deadline is None else max(0, self._deadline - time.monotonic())

    def note_progress(self) -> None:
        self._failures = self._cut_offs = 0
        self._was_aborted = False

    def recover(self, failure: Error) -> None:
        """Returns when it is time for another attempt, or raises if there is to be none."""
        if self.is_hopeless or not isinstance(failure, (UnavailableError, AbortedError)):
            raise failure
        self._cut_offs += isinstance(failure, CutOffBeforeAnswerError)
        if self._cut_offs >= _MOST_CUT_OFFS:
            raise UnavailableError(str(failure))
        _log.info("%s", failure)
        # A stall is no fault of the server's, unless it comes again with nothing in between.
        if isinstance(failure, AbortedError) and not self._was_aborted:
            self._was_aborted = True
            return
        count = len(self._replicas.endpoints)
        following = (self.replica + 1) % count
        if self._replicas.preferred == self.replica:
            self._replicas.preferred = following
        self.replica = following
        if self._failures == 0:
            self._outage_began = time.monotonic()
        self._failures += 1
        if self._failures % count == 0:
            self._pause(self._failures // count, str(failure))

    def run(self, attempt: Callable[[], T]) -> T:
        while True:
            try:
                return attempt()
            except Error as error:
                failure = error
            self.recover(failure)

    def _pause(self, rounds: int, cause: str) -> None:
        patience_left = self._replicas.patience() - (time.monotonic() - self._outage_began)
        if patience_left <= 0:
            raise UnavailableError(cause)
        longest = _FIRST_PAUSE * (1 << min(rounds - 1, _MOST_DOUBLINGS))
        # The module's own generator may be seeded by the caller, alike in every process.
        pause = min(random.SystemRandom().uniform(longest / 2, longest), patience_left)
        time_left = self.time_left()
        if time_left is not None and time_left <= pause:
            sleep(time_left)
            raise DeadlineExceededError(f"the timeout passed, and {cause}")
        sleep(pause)
