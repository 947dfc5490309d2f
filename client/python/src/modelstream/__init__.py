"""A client for modelstream, which streams the models of logical theories."""

from modelstream._access import Tls
from modelstream._client import Client, connect, start_server
from modelstream._counts import Importance, Minimal
from modelstream._errors import (
    DataLossError, DeadlineExceededError, Error, FailedPreconditionError, InvalidArgumentError,
    NotFoundError, ResourceExhaustedError, UnauthenticatedError, UnavailableError)
from modelstream._expressions import Expression, Var
from modelstream._functions import (
    all_different, all_of, any_of, at_least, at_most, constant, exactly, if_else, iff, implies,
    in_table, max_of, min_of, sum_of)
from modelstream._inspection import (
    ClassDistance, Cluster, Culprit, Explanation, Feature, Inspection, Measure, SessionInfo,
    StreamExplanation)
from modelstream._layout import Variable
from modelstream._parts import map_parts
from modelstream._plans import Plan
from modelstream._progress import progress_bar
from modelstream._rows import Block, Row
from modelstream._session import Session
from modelstream._stream import ClauseStream, Progress, Statistics, Stream
from modelstream._theory import Theory
from modelstream._version import __version__

__all__ = [
    "Block", "ClassDistance", "ClauseStream", "Client", "Cluster", "Culprit", "DataLossError",
    "DeadlineExceededError", "Error", "Explanation", "Expression", "FailedPreconditionError",
    "Feature", "Importance", "Inspection", "InvalidArgumentError", "Measure", "Minimal",
    "NotFoundError", "Plan", "Progress", "ResourceExhaustedError", "Row", "Session", "SessionInfo",
    "Statistics", "Stream", "StreamExplanation", "Theory", "Tls", "UnauthenticatedError",
    "UnavailableError", "Var", "Variable", "__version__", "all_different", "all_of", "any_of",
    "at_least", "at_most", "connect", "constant", "exactly", "if_else", "iff", "implies",
    "in_table", "map_parts", "max_of", "min_of", "progress_bar", "start_server", "sum_of",
]

# Tracebacks then show the names by which the errors can be caught.
for _error in (Error, *Error.__subclasses__()):
    if _error.__name__ in __all__:
        _error.__module__ = __name__
