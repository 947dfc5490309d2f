"""Reads the parts of a query on a Dask cluster."""

import copy
import dataclasses
import uuid
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from modelstream._access import Access, is_local
from modelstream._copies import Copies
from modelstream._reader import Reader
from modelstream._replicas import DEFAULT_PATIENCE, Replicas
from modelstream._stream import Stream

T = TypeVar("T")


@dataclasses.dataclass(frozen=True, repr=False)
class _Job(Generic[T]):
    """What a worker is sent. It has no repr, because Dask logs the tasks that fail."""

    function: Callable[[Stream], T]
    access: Access
    session: str
    method: str
    request: Any

    def __call__(self, index: int, cursor: str) -> T:
        replicas = Replicas(self.access)
        replicas.preferred = index % len(replicas.endpoints)
        request = copy.deepcopy(self.request)
        request.options.cursor = cursor
        try:
            with Stream(Reader(Copies(replicas, self.session), self.method, request, None)) as part:
                return self.function(part)
        finally:
            replicas.close()


def _check_secrecy(access: Access, client: Any) -> None:
    if not access.has_secret or access.insecure:
        return
    # The second is where the workers reach the scheduler, which a tunnel may hide from the first.
    for address in (client.scheduler.address, client.scheduler_info()["address"]):
        scheme, _, place = address.partition("://")
        if scheme not in ("tls", "wss", "inproc") and not is_local(place):
            raise ValueError(f"the token or key would travel through {address} in plain text; give "
                             "Dask TLS, or allow it with connect(..., insecure=True)")


def map_on_cluster(function: Callable[[Stream], T], stream: Stream, parts: int,
                   client: Any) -> list[T]:
    if not hasattr(client, "scheduler_info"):
        raise TypeError(f"client must be a distributed.Client, not a {type(client).__name__}")
    reader = stream._reader
    access = reader.copies.replicas.access
    _check_secrecy(access, client)
    cursors = stream.split(parts)
    if access.retry_for is None:
        # The split shows that the addresses are right, which a worker's new client cannot know.
        access = dataclasses.replace(access, retry_for=DEFAULT_PATIENCE)
    job = _Job(function, access, reader.copies.latest_name, reader.method, reader.request)
    run = uuid.uuid4().hex
    futures = client.map(job, range(len(cursors)), cursors,
                         key=[f"modelstream-{run}-{index}" for index in range(len(cursors))])
    try:
        return list(client.gather(futures))
    except BaseException:
        client.cancel(futures)
        raise
