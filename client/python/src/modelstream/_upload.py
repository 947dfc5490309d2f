"""A theory's bytes, which can be sent to any number of servers."""

import io
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from modelstream._access import FilePath
from modelstream._endpoint import Endpoint
from modelstream._errors import Error, FailedPreconditionError
from modelstream.v1 import session_pb2, theory_pb2

_CHUNK_BYTES = 1 << 20
_FORMATS = {
    "auto": theory_pb2.FORMAT_UNSPECIFIED, "dimacs": theory_pb2.FORMAT_DIMACS,
    "wcnf": theory_pb2.FORMAT_WCNF, "hypergraph": theory_pb2.FORMAT_HYPERGRAPH,
    "xcsp3": theory_pb2.FORMAT_XCSP3, "wcsp": theory_pb2.FORMAT_WCSP,
    "json": theory_pb2.FORMAT_JSON, "text": theory_pb2.FORMAT_TEXT, "opb": theory_pb2.FORMAT_OPB,
    "open-psa": theory_pb2.FORMAT_OPEN_PSA, "uvl": theory_pb2.FORMAT_UVL,
    "featureide": theory_pb2.FORMAT_FEATURE_IDE,
}


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns


class Upload:
    def __init__(self, source: FilePath | bytes, format: str) -> None:
        if format not in _FORMATS:
            raise ValueError(f"format must be one of {', '.join(_FORMATS)}, not {format!r}")
        self._first = session_pb2.UploadSessionRequest(format=_FORMATS[format], more_follows=True)
        self._source: Path | bytes
        if isinstance(source, bytes):
            self._source = source
            return
        path = Path(source).absolute()
        self._first.filename = os.fsencode(path.name).decode(errors="replace")
        status = path.stat()
        self._version = _version(status)
        # A pipe can be read only once.
        self._source = path if stat.S_ISREG(status.st_mode) else path.read_bytes()

    def send(self, endpoint: Endpoint) -> session_pb2.Session:
        failures: list[Exception] = []

        def requests(file: BinaryIO) -> Iterator[session_pb2.UploadSessionRequest]:
            try:
                yield self._first
                while chunk := file.read(_CHUNK_BYTES):
                    yield session_pb2.UploadSessionRequest(data=chunk, more_follows=True)
                self._check_unchanged(file)
                yield session_pb2.UploadSessionRequest()
            except (OSError, Error) as failure:
                # grpcio cancels the call, so that a part does not pass for the whole, but it keeps
                # the cause to itself.
                failures.append(failure)
                raise

        source = self._source
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            self._check_unchanged(file)
            try:
                session: session_pb2.Session = endpoint.call("UploadSession", requests(file))
            except Error:
                if failures:
                    raise failures[0] from None
                raise
        return session

    def _check_unchanged(self, file: BinaryIO) -> None:
        if isinstance(self._source, Path) and _version(os.fstat(file.fileno())) != self._version:
            raise FailedPreconditionError(f"{self._source} has changed since it was first read")
