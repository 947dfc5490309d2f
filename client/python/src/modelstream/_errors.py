"""The exceptions, one for each status that a caller may want to tell apart."""


class Error(Exception):
    """A call failed. Its text is the server's message, if the server gave one."""


class InvalidArgumentError(Error, ValueError):
    """Bad input, or a damaged or foreign cursor."""


class NotFoundError(Error):
    """The session does not exist, has expired, or is another caller's."""


class FailedPreconditionError(Error):
    """The engine or guarantee does not apply, or a cursor cannot be honoured."""


class ResourceExhaustedError(Error):
    """One of the server's limits was reached."""


class DeadlineExceededError(Error):
    """The timeout passed before the answer was complete."""


class UnauthenticatedError(Error):
    """The token is missing or wrong."""


class DataLossError(Error):
    """A stored session is damaged, or a stream is not what the protocol promises."""


class UnavailableError(Error):
    """No server could be reached in the time allowed."""


class AbortedError(Error):
    """The server gave up on a call that stalled. The client repeats such a call by itself."""


BY_STATUS: dict[str, type[Error]] = {
    "INVALID_ARGUMENT": InvalidArgumentError,
    "NOT_FOUND": NotFoundError,
    "FAILED_PRECONDITION": FailedPreconditionError,
    "RESOURCE_EXHAUSTED": ResourceExhaustedError,
    "DEADLINE_EXCEEDED": DeadlineExceededError,
    "UNAUTHENTICATED": UnauthenticatedError,
    "DATA_LOSS": DataLossError,
    "ABORTED": AbortedError,
    # A server cancels a stalled stream whose reader does not even come back for the status.
    "CANCELLED": AbortedError,
}


def broken(how: str) -> DataLossError:
    return DataLossError(f"the server broke the stream's protocol: {how}")
