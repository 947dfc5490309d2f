"""Runs a blocking call of the client beside an event loop, and ends it when its task is cancelled.

Each call has a thread for as long as it waits. A pool would let slow calls hold up the others.
"""

import asyncio
import concurrent.futures
import contextlib
import contextvars
import threading
from collections.abc import Callable
from typing import TypeVar

from modelstream._interrupts import Cancellation, cancellation
from modelstream._warnings import postponed_warnings, warn_caller

T = TypeVar("T")


async def _outcome(work: Callable[[], T], context: contextvars.Context,
                   cancel: Callable[[], None], done: "concurrent.futures.Future[T]") -> T:
    """Even when cancelled it waits for the thread, which must not outlive its use of a stream."""
    def run() -> None:
        try:
            done.set_result(context.run(work))
        except BaseException as failure:
            done.set_exception(failure)

    ended = asyncio.wrap_future(done)
    threading.Thread(target=run, name="modelstream", daemon=True).start()
    try:
        return await asyncio.shield(ended)
    except asyncio.CancelledError:
        cancel()
        while not ended.done():
            with contextlib.suppress(asyncio.CancelledError):
                await asyncio.wait([ended])
        ended.exception()
        raise


async def finish_in_thread(work: Callable[[], None]) -> None:
    """For tidying up, which a cancellation must not leave half done."""
    done: concurrent.futures.Future[None] = concurrent.futures.Future()
    await _outcome(work, contextvars.copy_context(), lambda: None, done)


async def run_in_thread(work: Callable[[], T], discard: Callable[[T], None] | None = None) -> T:
    """`discard` gets a result that was made, but will not reach the caller."""
    scope, context = Cancellation(), contextvars.copy_context()
    warnings: list[str] = []
    context.run(cancellation.set, scope)
    context.run(postponed_warnings.set, warnings)
    done: concurrent.futures.Future[T] = concurrent.futures.Future()
    try:
        result = await _outcome(work, context, scope.cancel, done)
        warn_caller(warnings)
    except (asyncio.CancelledError, Warning):
        if discard is not None and done.exception() is None:
            tidy = discard
            await finish_in_thread(lambda: tidy(done.result()))
        raise
    return result
