"""The server's doubts about a query, as Python warnings."""

import contextvars
import inspect
import warnings
from collections.abc import Iterable

# Set in a thread that works for a task, since the caller's line is not on that thread's stack.
postponed_warnings: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar(
    "modelstream_warnings", default=None)


def warn_caller(messages: Iterable[str]) -> None:
    """Each warning names the line that called into this package, however deep the call has gone."""
    if (postponed := postponed_warnings.get()) is not None:
        postponed += messages
        return
    for message in messages:
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(message, stacklevel=level)
