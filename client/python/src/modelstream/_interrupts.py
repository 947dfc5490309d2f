"""Ends a wait after Ctrl-C, or after a cancellation from another thread.

KeyboardInterrupt is kept out of grpcio. Raised while grpcio starts a call, it leaves one that
nobody can cancel. Raised at other moments, it leaves the channel's lock held, and any other thread
then waits for ever.
"""

import contextlib
import contextvars
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType


class Cancelled(BaseException):
    """Like KeyboardInterrupt, it is no failure of the call, so a stream can be read on."""


class Cancellation:
    """Ends the present wait of one thread, and its later ones."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_cancelled = False
        self._end_wait: Callable[[], object] | None = None

    def cancel(self) -> None:
        with self._lock:
            self._is_cancelled = True
            if self._end_wait is not None:
                self._end_wait()

    @contextlib.contextmanager
    def watching(self, end_wait: Callable[[], object]) -> Iterator[None]:
        with self._lock:
            if self._is_cancelled:
                raise Cancelled
            self._end_wait = end_wait
        try:
            yield
        except Exception:
            if self._is_cancelled:
                raise Cancelled from None
            raise
        finally:
            with self._lock:
                self._end_wait = None


cancellation: contextvars.ContextVar[Cancellation | None] = contextvars.ContextVar(
    "modelstream_cancellation", default=None)


@contextlib.contextmanager
def ctrl_c_postponed(end_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
    """If the handler of SIGINT raises, calls `end_wait` instead, and raises after the block."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    raised: list[BaseException] = []

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            assert callable(handler)
            handler(number, frame)
        except BaseException as interrupt:
            raised.append(interrupt)
            end_wait()

    try:
        signal.signal(signal.SIGINT, handle)
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised.pop() from None


def interruptible(end_wait: Callable[[], object]) -> contextlib.AbstractContextManager[None]:
    """Around a wait that fails once `end_wait` has been called."""
    scope = cancellation.get()
    return ctrl_c_postponed(end_wait) if scope is None else scope.watching(end_wait)


def sleep(seconds: float) -> None:
    if (scope := cancellation.get()) is None:
        return time.sleep(seconds)
    woken = threading.Event()
    with scope.watching(woken.set):
        if woken.wait(seconds):
            raise Cancelled
