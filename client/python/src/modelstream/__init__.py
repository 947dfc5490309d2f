"""A client for modelstream, which streams the models of logical theories."""

from modelstream._access import Tls
from modelstream._client import Client, connect, start_server
from modelstream._counts import Importance, Minimal
from modelstream._dask import map_parts
from modelstream._errors import (
    DataLossError, DeadlineExceededError, Error, FailedPreconditionError, InvalidArgumentError,
    NotFoundError, ResourceExhaustedError, UnauthenticatedError, UnavailableError)
from modelstream._layout import Variable
from modelstream._rows import Block, Row
from modelstream._session import Session
from modelstream._stream import Plan, Progress, Stream

__all__ = [
    "Block", "Client", "DataLossError", "DeadlineExceededError", "Error", "FailedPreconditionError",
    "Importance", "InvalidArgumentError", "Minimal", "NotFoundError", "Plan", "Progress",
    "ResourceExhaustedError", "Row", "Session", "Stream", "Tls", "UnauthenticatedError",
    "UnavailableError", "Variable", "connect", "map_parts", "start_server",
]

# Tracebacks then show the names by which the errors can be caught.
for _error in (Error, *Error.__subclasses__()):
    if _error.__name__ in __all__:
        _error.__module__ = __name__
