"""Tells a progress bar what the calls of this context receive."""

import contextlib
import contextvars
import threading
from collections.abc import Iterator
from typing import Any

from modelstream._costs import from_units
from modelstream._optional import require
from modelstream.v1 import stream_pb2

_bar: contextvars.ContextVar[Any] = contextvars.ContextVar("modelstream_bar", default=None)
# The parts of a query share a bar, and tqdm's count is not safe between threads.
_lock = threading.Lock()


@contextlib.contextmanager
def progress_bar(total: int | None = None, **options: Any) -> Iterator[Any]:
    """Shows the rows that arrive inside the `with`, and what the server is doing between them.

    `total` is the number of rows to expect. `options` go to tqdm, whose bar it gives.
    """
    tqdm = require("tqdm.auto", "progress").tqdm
    # An exact count can be too large for the floats in which tqdm reckons.
    total = None if total is None or total >= 2**63 else total
    with tqdm(total=total, **{"unit": " rows", "unit_scale": True} | options) as bar:
        token = _bar.set(bar)
        try:
            yield bar
        finally:
            _bar.reset(token)
            bar.set_postfix_str("", refresh=False)


def report_rows(count: int) -> None:
    if (bar := _bar.get()) is not None:
        with _lock:
            bar.set_postfix_str("", refresh=False)
            bar.update(count)


def report_phase(progress: stream_pb2.Progress) -> None:
    if (bar := _bar.get()) is None:
        return
    words = [progress.phase] + [
        f"{title} {from_units(getattr(progress, field), progress.cost_scale)}"
        for field, title in (("cost_bound", "bound"), ("incumbent_cost", "best"))
        if progress.HasField(field)]
    with _lock:
        bar.set_postfix_str(", ".join(words))
