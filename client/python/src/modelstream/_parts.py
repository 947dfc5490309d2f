"""Reads the parts of a query at the same time."""

import concurrent.futures
import contextvars
import copy
from collections.abc import Callable
from typing import Any, TypeVar

from modelstream._dask import map_on_cluster
from modelstream._reader import Reader
from modelstream._stream import Stream

T = TypeVar("T")

# Each part that is being read takes one of the calls that a server allows.
_MOST_THREADS = 16


def _map_in_threads(function: Callable[[Stream], T], stream: Stream, parts: int) -> list[T]:
    whole = stream._reader
    streams = []
    for index, cursor in enumerate(stream.split(parts)):
        request = copy.deepcopy(whole.request)
        request.options.cursor = cursor
        streams.append(Stream(Reader(whole.copies, whole.method, request, None, replica=index)))

    def read(context: contextvars.Context, part: Stream) -> T:
        with part:
            return context.run(function, part)

    pool = concurrent.futures.ThreadPoolExecutor(_MOST_THREADS, "modelstream")
    try:
        futures = [pool.submit(read, contextvars.copy_context(), part) for part in streams]
        for future in concurrent.futures.as_completed(futures):
            future.result()
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for part in streams:
            part.close()
        pool.shutdown()


def map_parts(function: Callable[[Stream], T], stream: Stream, *, parts: int,
              client: Any = None) -> list[T]:
    """Splits an unread stream, and returns what `function` makes of each part.

    The parts are read in threads, or on a Dask cluster if `client` is a distributed.Client. Its
    workers must reach the same servers, and replicas must share a data directory. If a worker is
    lost, `function` runs again on the whole part.
    """
    if client is None:
        return _map_in_threads(function, stream, parts)
    return map_on_cluster(function, stream, parts, client)
