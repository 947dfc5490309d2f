"""Tells the failures that a proxy reports from those that the server does.

A proxy answers with an HTTP status, or resets the stream if the answer has begun. gRPC keeps either
only in the text of its status, under a code that the server may use too.
"""

import enum

from modelstream._errors import UnavailableError


class ProxyFailure(enum.Enum):
    """The value is for the user: the likely cause, and the setting that cures it."""

    TOO_LARGE = "the request is larger than a proxy allows; in nginx, raise client_max_body_size"
    NO_REPLICA = "a proxy lost its replica, or could reach none"
    # One of those two, but gRPC lost the status, as the request was still being sent.
    REFUSED_EARLY = ("a proxy has no replica, or the request is larger than nginx's "
                     "client_max_body_size")
    CUT_OFF = ("a proxy cut the call off, as its replica died or was silent for too long; see "
               "nginx's grpc_read_timeout")


class CutOffBeforeAnswerError(UnavailableError):
    """Of a call that cannot resume, and so may be cut off at every attempt."""


_BY_WORDS = {
    "http2 header with status: 413": ProxyFailure.TOO_LARGE,
    "http2 header with status: 502": ProxyFailure.NO_REPLICA,
    "http2 header with status: 503": ProxyFailure.NO_REPLICA,
    "http2 header with status: 504": ProxyFailure.CUT_OFF,
    "Received RST_STREAM with error code 0": ProxyFailure.REFUSED_EARLY,
    "Received RST_STREAM": ProxyFailure.CUT_OFF,
}


def find_proxy_failure(status: str, message: str) -> ProxyFailure | None:
    # The server's other errors may quote the user's text.
    if status not in ("INTERNAL", "UNKNOWN", "UNAVAILABLE"):
        return None
    return next((failure for words, failure in _BY_WORDS.items() if words in message), None)
