"""A theory's files, which can be sent to any number of servers."""

import io
import math
import numbers
import os
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from modelstream._access import FilePath
from modelstream._endpoint import Endpoint
from modelstream._errors import Error, FailedPreconditionError
from modelstream.v1 import session_pb2, theory_pb2

_CHUNK_BYTES = 1 << 20
# What a server or a proxy takes at once, before it can have refused anything.
_SHORT_BYTES = 60_000
FORMATS = {
    "auto": theory_pb2.FORMAT_UNSPECIFIED, "dimacs": theory_pb2.FORMAT_DIMACS,
    "wcnf": theory_pb2.FORMAT_WCNF, "hypergraph": theory_pb2.FORMAT_HYPERGRAPH,
    "xcsp3": theory_pb2.FORMAT_XCSP3, "wcsp": theory_pb2.FORMAT_WCSP,
    "json": theory_pb2.FORMAT_JSON, "text": theory_pb2.FORMAT_TEXT, "opb": theory_pb2.FORMAT_OPB,
    "open-psa": theory_pb2.FORMAT_OPEN_PSA, "uvl": theory_pb2.FORMAT_UVL,
    "featureide": theory_pb2.FORMAT_FEATURE_IDE,
}


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns


def fault_tree_options(top: str | None, mission_time: float | None) -> session_pb2.FaultTreeOptions:
    options = session_pb2.FaultTreeOptions()
    if top is not None:
        if not isinstance(top, str):
            raise TypeError(f"top must be the name of a gate, not a {type(top).__name__}")
        if not top:
            raise ValueError("top must be the name of a gate, not empty")
        options.top = top
    if mission_time is not None:
        if isinstance(mission_time, bool) or not isinstance(mission_time, numbers.Real):
            raise TypeError(f"mission_time must be a number of hours, not {mission_time!r}")
        if not 0 <= float(mission_time) < math.inf:
            raise ValueError(f"mission_time must be finite and from 0 up, not {mission_time}")
        options.mission_time = float(mission_time)
    return options


class _File:
    def __init__(self, source: FilePath | bytes, filename: str) -> None:
        self.filename = os.fsencode(filename).decode(errors="replace")
        self._source: Path | bytes
        if isinstance(source, bytes):
            self._source = source
            return
        path = Path(source).absolute()
        status = path.stat()
        self._version = _version(status)
        # A pipe can be read only once.
        self._source = path if stat.S_ISREG(status.st_mode) else path.read_bytes()

    def size(self) -> int:
        return len(self._source) if isinstance(self._source, bytes) else self._version[1]

    def chunks(self) -> Iterator[bytes]:
        source = self._source
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
        self.check_unchanged()

    def check_unchanged(self) -> None:
        if isinstance(self._source, Path) and _version(self._source.stat()) != self._version:
            raise FailedPreconditionError(f"{self._source} has changed since it was first read")


class Upload:
    def __init__(self, sources: Sequence[tuple[FilePath | bytes, str]], format: str,
                 fault_tree: session_pb2.FaultTreeOptions | None = None) -> None:
        """Each source comes with the name that the server is to know it by."""
        if format not in FORMATS:
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
        self._files = [_File(source, filename) for source, filename in sources]
        self._first = session_pb2.UploadSessionRequest(
            filename=self._files[0].filename, format=FORMATS[format], fault_tree=fault_tree,
            more_follows=True)

    def send(self, endpoint: Endpoint, base: str = "") -> session_pb2.Session:
        first = session_pb2.UploadSessionRequest(base=base)
        first.MergeFrom(self._first)
        failures: list[Exception] = []

        def requests() -> Iterator[session_pb2.UploadSessionRequest]:
            try:
                for file in self._files:
                    yield first if file is self._files[0] else (
                        session_pb2.UploadSessionRequest(filename=file.filename, next_file=True,
                                                         more_follows=True))
                    for chunk in file.chunks():
                        yield session_pb2.UploadSessionRequest(data=chunk, more_follows=True)
                yield session_pb2.UploadSessionRequest()
            except (OSError, Error) as failure:
                # grpcio cancels the call, so that a part does not pass for the whole, but it keeps
                # the cause to itself.
                failures.append(failure)
                raise

        for file in self._files:
            file.check_unchanged()
        try:
            session: session_pb2.Session = endpoint.upload(
                requests, is_long=sum(file.size() for file in self._files) > _SHORT_BYTES)
        except Error:
            if failures:
                raise failures[0] from None
            raise
        return session
