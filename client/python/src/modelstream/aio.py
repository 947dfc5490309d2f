"""The client for asyncio. Its methods take and give what the blocking ones do.

It drives the blocking client, so it resumes streams and moves between replicas in the same way. A
stream reads from its server only while a task waits for a row, and holds no thread otherwise.
Cancelling a task ends the call that it waits for.
"""

import asyncio
import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Generator
from typing import Any, Concatenate, Generic, Literal, ParamSpec, TypeVar

from modelstream import _client, _frames, _session, _stream
from modelstream._access import FilePath
from modelstream._layout import Variable
from modelstream._plans import Plan
from modelstream._rows import Block, Row
from modelstream._threads import finish_in_thread, run_in_thread

__all__ = ["ClauseStream", "Client", "Session", "Stream", "connect", "start_server"]

_P = ParamSpec("_P")
_T = TypeVar("_T")
_Result = TypeVar("_Result")
_Closable = TypeVar("_Closable", bound="_Closing")

# A block can hold far more rows than one task should go through while the others wait.
_ROWS_IN_TURN = 1024


class _Closing:
    async def close(self) -> None:
        raise NotImplementedError

    async def __aenter__(self: _Closable) -> _Closable:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


class _Opening(Coroutine[Any, Any, _Closable]):
    """A coroutine that `async with` also takes, and then closes the result of."""

    def __init__(self, coroutine: Coroutine[Any, Any, _Closable]) -> None:
        self._coroutine = coroutine

    def send(self, value: Any) -> Any:
        return self._coroutine.send(value)

    def throw(self, *exception: Any) -> Any:
        return self._coroutine.throw(*exception)

    def close(self) -> None:
        self._coroutine.close()

    def __await__(self) -> Generator[Any, None, _Closable]:
        return self._coroutine.__await__()

    async def __aenter__(self) -> _Closable:
        self._opened = await self._coroutine
        return self._opened

    async def __aexit__(self, *exception: object) -> None:
        await self._opened.close()


class _Items(_Closing, Generic[_T]):
    def __init__(self, blocking: _stream.Items[_T]) -> None:
        self._blocking = blocking
        self._lock = asyncio.Lock()
        self._count = 0

    async def variables(self) -> tuple[Variable, ...]:
        return await self._run(lambda: self._blocking.variables)

    async def plan(self) -> Plan:
        return await self._run(lambda: self._blocking.plan)

    async def warnings(self) -> tuple[str, ...]:
        return await self._run(lambda: self._blocking.warnings)

    @property
    def progress(self) -> _stream.Progress | None:
        return self._blocking.progress

    @property
    def statistics(self) -> _stream.Statistics | None:
        return self._blocking.statistics

    @property
    def cursor(self) -> str | None:
        return self._blocking.cursor

    @property
    def end(self) -> Literal["complete", "limit", "incomplete"] | None:
        return self._blocking.end

    async def close(self) -> None:
        self._blocking.close()

    def __aiter__(self) -> AsyncIterator[_T]:
        return self

    async def __anext__(self) -> _T:
        self._count += 1
        if self._count % _ROWS_IN_TURN == 0:
            await asyncio.sleep(0)
        if self._lock.locked() or not self._blocking._has_block():
            await self._await_block()
        return next(self._blocking)

    async def _await_block(self) -> None:
        """The thread only fetches. What it fetched is taken on the loop, where none can cancel."""
        async with self._lock:
            if (not self._blocking._has_block()
                    and await run_in_thread(self._blocking._rest_of_block) is None):
                raise StopAsyncIteration

    async def _run(self, work: Callable[[], _Result]) -> _Result:
        async with self._lock:
            return await run_in_thread(work)


class ClauseStream(_Items[list[int]]):
    """An asynchronous iterator of clauses. See modelstream.ClauseStream."""


class _Blocks:
    """Unlike a generator, this goes on after a cancellation."""

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream

    def __aiter__(self) -> "_Blocks":
        return self

    async def __anext__(self) -> Block:
        await self._stream._await_block()
        return next(self._stream._blocking.blocks())


class Stream(_Items[Row]):
    """An asynchronous iterator of rows. After a cancelled read, reading on loses no row.

    What waits for the header, such as `plan`, is a method here. See modelstream.Stream.
    """

    _blocking: _stream.Stream

    async def cost_scale(self) -> int:
        return await self._run(lambda: self._blocking.cost_scale)

    async def descending(self) -> bool:
        return await self._run(lambda: self._blocking.descending)

    def blocks(self) -> AsyncIterator[Block]:
        return _Blocks(self)

    async def split(self, parts: int) -> list[str]:
        return await self._run(lambda: self._blocking.split(parts))

    async def to_pandas(self) -> Any:
        _frames.pandas()
        return await self._convert_rest(_frames.to_pandas)

    async def to_arrow(self) -> Any:
        return _frames.pyarrow().Table.from_batches([await self._convert_rest(_frames.to_arrow)])

    async def _convert_rest(self, convert: Callable[[Block], _Result]) -> _Result:
        table = await self._run(lambda: convert(self._blocking._peek_rest()))
        self._blocking._drop_block()
        return table


def _streaming(wrap: Callable[[_T], _Result],
               method: Callable[Concatenate[_session.Session, _P], _T]
               ) -> Callable[Concatenate["Session", _P], _Result]:
    @functools.wraps(method)
    def start(self: "Session", /, *arguments: _P.args, **options: _P.kwargs) -> _Result:
        return wrap(method(self._blocking, *arguments, **options))
    return start


def _asking(method: Callable[Concatenate[Any, _P], _T]
            ) -> Callable[Concatenate[Any, _P], Coroutine[Any, Any, _T]]:
    @functools.wraps(method)
    async def ask(self: Any, /, *arguments: _P.args, **options: _P.kwargs) -> _T:
        return await run_in_thread(lambda: method(self._blocking, *arguments, **options))
    return ask


class Session(_Closing):
    """See modelstream.Session. Await the questions that have one answer."""

    def __init__(self, blocking: _session.Session) -> None:
        self._blocking = blocking

    @property
    def name(self) -> str:
        return self._blocking.name

    @property
    def variable_count(self) -> int:
        return self._blocking.variable_count

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._blocking.warnings

    all = _streaming(Stream, _session.Session.all)
    ranked = _streaming(Stream, _session.Session.ranked)
    minimal = _streaming(Stream, _session.Session.minimal)
    sample = _streaming(Stream, _session.Session.sample)
    conflicts = _streaming(Stream, _session.Session.conflicts)
    repairs = _streaming(Stream, _session.Session.repairs)
    project = _streaming(ClauseStream, _session.Session.project)
    count = _asking(_session.Session.count)
    has_at_least = _asking(_session.Session.has_at_least)
    weighted_count = _asking(_session.Session.weighted_count)
    count_by_variable = _asking(_session.Session.count_by_variable)
    importance = _asking(_session.Session.importance)
    find = _asking(_session.Session.find)
    propagate = _asking(_session.Session.propagate)
    compile = _asking(_session.Session.compile)
    inspect = _asking(_session.Session.inspect)
    var = _asking(_session.Session.var)

    async def close(self) -> None:
        await finish_in_thread(self._blocking.close)

    def __repr__(self) -> str:
        return repr(self._blocking)


def _opening(method: Callable[Concatenate[_client.Client, _P], _session.Session]
             ) -> Callable[Concatenate["Client", _P], _Opening[Session]]:
    @functools.wraps(method)
    def start(self: "Client", /, *arguments: _P.args, **options: _P.kwargs) -> _Opening[Session]:
        async def open_session() -> Session:
            return Session(await run_in_thread(
                lambda: method(self._blocking, *arguments, **options), _session.Session.close))
        return _Opening(open_session())
    return start


class Client(_Closing):
    """See modelstream.Client. What gives a session can be awaited, or used in `async with`."""

    def __init__(self, blocking: _client.Client) -> None:
        self._blocking = blocking

    load = _opening(_client.Client.load)
    load_text = _opening(_client.Client.load_text)
    load_clauses = _opening(_client.Client.load_clauses)
    session = _opening(_client.Client.session)
    sessions = _asking(_client.Client.sessions)
    drop = _asking(_client.Client.drop)
    check_health = _asking(_client.Client.check_health)

    async def close(self) -> None:
        await finish_in_thread(self._blocking.close)


def _connecting(function: Callable[_P, _client.Client]) -> Callable[_P, Client]:
    @functools.wraps(function)
    def connect(*arguments: _P.args, **options: _P.kwargs) -> Client:
        return Client(function(*arguments, **options))
    return connect


connect = _connecting(_client.connect)


def start_server(program: FilePath = "modelstreamd") -> _Opening[Client]:
    """As modelstream.start_server. Await it, or use it in `async with`."""
    async def start() -> Client:
        return Client(await run_in_thread(lambda: _client.start_server(program),
                                          discard=_client.Client.close))
    return _Opening(start())
