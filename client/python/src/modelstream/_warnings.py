"""The server's doubts about a query, as Python warnings."""

import inspect
import warnings
from collections.abc import Iterable


def warn_caller(messages: Iterable[str]) -> None:
    """Each warning names the line that called into this package, however deep the call has gone."""
    for message in messages:
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(message, stacklevel=level)
