"""Keeps KeyboardInterrupt out of grpcio.

Raised while grpcio starts a call, it leaves one that nobody can cancel. Raised at other moments, it
leaves the channel's lock held, and any other thread then waits for ever.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType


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
