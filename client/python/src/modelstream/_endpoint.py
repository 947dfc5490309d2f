"""Single attempts at calls to one server."""

import contextlib
import functools
import logging
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from modelstream._access import Access
from modelstream._errors import (BY_STATUS, DataLossError, Error, ResourceExhaustedError,
                                 UnavailableError)
from modelstream._interrupts import Cancelled, ctrl_c_postponed, interruptible
from modelstream._progress import report_phase
from modelstream._proxy import CutOffBeforeAnswerError, ProxyFailure, find_proxy_failure
from modelstream.v1.service_pb2 import AskRequest
from modelstream.v1.service_pb2_grpc import EnumerationServiceStub

_CHANNEL_OPTIONS: list[tuple[str, int | str]] = [
    # One model of millions of variables is more than gRPC's default allows.
    ("grpc.max_receive_message_length", 256 << 20),
    # Otherwise http_proxy captures even loopback addresses.
    ("grpc.enable_http_proxy", 0),
    # Otherwise a new channel inherits the backoff of the one that failed.
    ("grpc.use_local_subchannel_pool", 1),
    # In spite of its name, how long connecting may take.
    ("grpc.min_reconnect_backoff_ms", 5_000),
    # A host that loses power closes no connection.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    # A name with many addresses, such as a headless Service, spreads the parts of a split.
    ("grpc.lb_policy_name", "round_robin"),
    # A fixed window bounds what an unread stream holds, and lets the same memory be used again.
    ("grpc.http2.bdp_probe", 0),
    ("grpc.http2.lookahead_bytes", 4 << 20),
    ("grpc.http2.max_frame_size", 1 << 20),
    # Otherwise each message of a stream passes from one thread to another.
    ("SingleThreadedUnaryStream", 1),
]
# A proxy takes only so many calls on a connection, commonly 100 or 128, and gRPC makes the rest
# wait. Streams that are read in turn would wait for ever.
_MOST_CALLS_ON_LINK = 64
# The field that each method has in AskRequest and in AskResponse.
_QUESTIONS = {"GetSession": "get_session", "SplitQuery": "split_query",
              "CountModels": "count_models", "CountByVariable": "count_by_variable",
              "FindModel": "find_model", "Propagate": "propagate"}
# The messages of gRPC's health service, which would otherwise take a package of their own.
_SERVICE = b"modelstream.v1.EnumerationService"
_HEALTH_REQUEST = bytes([0x0A, len(_SERVICE)]) + _SERVICE
_SERVING = bytes([0x08, 1])

_log = logging.getLogger("modelstream")


class _UnimplementedError(Error):
    """The server is older than the call."""


@functools.cache
def _keep_freed_memory() -> None:
    """Stops glibc from handing each batch's pages back to the kernel, only to fault them in again.

    It keeps up to twice the largest allocation that it has seen freed. This one is never touched.
    """
    bytes(16 << 20)


class _Link:
    """A channel, which grpcio closes when the last call lets go of it."""

    def __init__(self, address: str, access: Access, retries: bool = True) -> None:
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_retries", int(retries))]
        if (tls := access.tls) is None:
            self.channel = grpc.insecure_channel(address, options)
        else:
            if tls.server_name:
                options.append(("grpc.ssl_target_name_override", tls.server_name))
            credentials = grpc.ssl_channel_credentials(tls.ca, tls.key, tls.certificate)
            self.channel = grpc.secure_channel(address, credentials, options)
        self.stub = EnumerationServiceStub(self.channel)
        self.places: weakref.WeakSet[_Place] = weakref.WeakSet()


class _Place:
    """Counts as a call on the link for as long as it is held."""

    def __init__(self, link: _Link) -> None:
        self.link = link
        link.places.add(self)


class Endpoint:
    """The links are replaced when one fails, so that the pauses between attempts are not gRPC's."""

    def __init__(self, address: str, access: Access) -> None:
        self.has_answered = False
        self._address = address
        self._access = access
        self._metadata = [("authorization", f"Bearer {access.token}")] if access.token else []
        self._lock = threading.Lock()
        self._links: list[_Link] = []
        self._links_in_use: weakref.WeakSet[_Link] = weakref.WeakSet()
        self._lacks_progress = False
        self.is_closed = False

    def ask(self, method: str, request: Any) -> Any:
        """As call, but in the form that sends progress if the server has it."""
        field = _QUESTIONS[method]
        # An older server would ignore this field.
        needs_progress = getattr(request, "keep_circuit", False)
        if needs_progress or not self._lacks_progress:
            question = AskRequest()
            getattr(question, field).SetInParent()
            getattr(question, field).MergeFrom(request)
            try:
                return self._await_answer("AskWithProgress", question, field)
            except _UnimplementedError:
                self._lacks_progress = True
        if needs_progress:
            raise Error("the server is too old to compile ahead; upgrade it")
        return self.call(method, request)

    def upload(self, pieces: Callable[[], Iterator[Any]], is_long: bool) -> Any:
        """As ask. It may need the pieces twice."""
        if not self._lacks_progress:
            try:
                return self._await_answer("UploadSessionWithProgress", pieces(), "session", is_long)
            except _UnimplementedError:
                self._lacks_progress = True
        return self.call("UploadSession", pieces(), is_long_upload=is_long)

    def call(self, method: str, request: object, timeout: float | None = None,
             is_long_upload: bool = False) -> Any:
        place = self._connect(is_long_upload)
        return self._await_call(place, getattr(place.link.stub, method), request, timeout)

    def check_health(self, timeout: float | None) -> None:
        place = self._connect()
        check = place.link.channel.unary_unary("/grpc.health.v1.Health/Check")
        if self._await_call(place, check, _HEALTH_REQUEST, timeout) != _SERVING:
            raise UnavailableError(f"the server at {self._address} is not serving")

    def open(self, method: str, request: bytes) -> "Call":
        """Does not wait, and leaves the messages unparsed.

        Postpone Ctrl-C until the result is where it will be cancelled.
        """
        _keep_freed_memory()
        place = self._connect()
        start = place.link.channel.unary_stream(f"/modelstream.v1.EnumerationService/{method}")
        return Call(start(request, metadata=self._metadata),
                    lambda failure: self._translate(failure, place.link, can_resume=True))

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            links, self._links = list(self._links_in_use), []
        for link in links:
            link.channel.close()

    def _await_call(self, place: _Place, method: Any, request: object,
                    timeout: float | None) -> Any:
        call = None
        try:
            with ctrl_c_postponed():
                call = method.future(request, metadata=self._metadata, timeout=timeout)
            with interruptible(call.cancel):
                response = call.result()
        except grpc.RpcError as failure:
            raise self._translate(failure, place.link, can_resume=False) from None
        except BaseException:
            if call is not None:
                call.cancel()
            raise
        self.has_answered = True
        return response

    def _await_answer(self, method: str, request: object, field: str,
                      is_long_upload: bool = False) -> Any:
        place = self._connect(is_long_upload)
        call = answer = None
        try:
            with ctrl_c_postponed():
                call = Call(getattr(place.link.stub, method)(request, metadata=self._metadata),
                            lambda failure: self._translate(failure, place.link, can_resume=False))
            while (message := call.read()) is not None:
                self.has_answered = True
                if message.HasField(field):
                    answer = getattr(message, field)
                elif message.HasField("progress"):
                    _log.debug("%s, after %d s", message.progress.phase,
                               message.progress.elapsed.seconds)
                    report_phase(message.progress)
        except (Error, Cancelled):
            # An answer that has arrived is good, whatever then befell the call.
            if answer is None:
                raise
        finally:
            if call is not None:
                call.cancel()
        if answer is None:
            raise DataLossError("the call ended without an answer")
        return answer

    def _connect(self, is_long_upload: bool = False) -> _Place:
        with self._lock:
            if self.is_closed:
                raise ValueError("the client is closed")
            if is_long_upload:
                # gRPC's own retries can hang one that a proxy refuses, while the shared links need
                # them for a call that begins just as the server retires the connection.
                link = _Link(self._address, self._access, retries=False)
                self._links_in_use.add(link)
                return _Place(link)
            for link in self._links:
                if len(link.places) < _MOST_CALLS_ON_LINK:
                    return _Place(link)
            link = _Link(self._address, self._access)
            self._links.append(link)
            self._links_in_use.add(link)
            return _Place(link)

    def _translate(self, failure: Any, link: _Link, can_resume: bool) -> Exception:
        status, message = failure.code().name, failure.details()
        if self.is_closed:
            return ValueError("the client is closed")
        if (proxy := find_proxy_failure(status, message or "")) is not None:
            message += f" ({proxy.value})"
            if proxy is ProxyFailure.TOO_LARGE:
                return ResourceExhaustedError(
                    f"cannot send to the server at {self._address}: {message}")
            # The address is right, so the replicas are worth waiting for.
            self.has_answered = True
        # A connection that breaks can also show as UNKNOWN.
        elif status not in ("UNAVAILABLE", "UNKNOWN"):
            if status in BY_STATUS:
                return BY_STATUS[status](message)
            return (_UnimplementedError if status == "UNIMPLEMENTED" else Error)(
                f"{status}: {message}")
        # The next server may be newer.
        self._lacks_progress = False
        with self._lock:
            if link in self._links:
                self._links = []
        if self._access.tls is not None and not self.has_answered:
            # gRPC says little about a failed handshake.
            message += (" (with TLS, check the authority, the name in the server's certificate, "
                        "and whether it wants one from the client)")
        was_cut_off = not can_resume and proxy is ProxyFailure.CUT_OFF
        error = CutOffBeforeAnswerError if was_cut_off else UnavailableError
        return error(f"the server at {self._address} is unavailable: {message}")


class Call:
    """A call with a stream of responses. Dropping it cancels it."""

    def __init__(self, call: Any, translate: Callable[[Any], Exception]) -> None:
        self._call = call
        self._translate = translate
        self._owner = os.getpid()
        self._is_intact = True

    def read(self) -> Any:
        """None once the call has ended with the status OK."""
        try:
            with interruptible(self._call.cancel):
                message = next(self._call, None)
        except grpc.RpcError as failure:
            raise self._translate(failure) from None
        except Cancelled:
            raise
        except BaseException:
            # grpcio destroys the queue of a read that another signal's handler interrupts.
            self._is_intact = False
            raise
        return message

    def cancel(self) -> None:
        with ctrl_c_postponed():
            self._call.cancel()

    def __del__(self) -> None:
        if self._owner != os.getpid():
            return
        # grpcio keeps a cancelled call's memory until its last events are taken, and has no public
        # way to take them. A release without these names merely keeps the memory.
        with ctrl_c_postponed(), contextlib.suppress(AttributeError):
            self._call.cancel()
            while self._is_intact and self._call._state.due:
                self._call._consume_next_event()
