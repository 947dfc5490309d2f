"""A stream as the caller sees it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from modelstream import _frames
from modelstream._costs import Cost, from_units
from modelstream._layout import Variable
from modelstream._numbers import integer
from modelstream._plans import Plan, read_plan
from modelstream._reader import Reader
from modelstream._replicas import Route
from modelstream._rows import Block, Row, join_blocks
from modelstream.v1 import stream_pb2

T = TypeVar("T")
Self = TypeVar("Self", bound="Items[Any]")

_SPLIT_FIELDS = {"EnumerateAll": "all", "EnumerateByWeight": "by_weight",
                 "EnumerateMinimal": "minimal", "EnumerateRepairs": "repairs"}


@dataclass(frozen=True)
class Progress:
    """What the server is doing while it has no row to send.

    In a ranking, no row still to come is better than `cost_bound`, and `incumbent_cost` is that of
    the best row found, which waits until every better one is ruled out. Either may be unknown.
    In a ranking by probability, both are minus a logarithm to base 10.
    """

    phase: str
    cost_bound: Cost | None
    incumbent_cost: Cost | None


@dataclass(frozen=True)
class Statistics:
    """The work of a stream. If it was resumed, all but `rows` are of its last call."""

    rows: int
    steps: int
    max_delay_steps: int
    planning_seconds: float
    seconds: float


class Items(Generic[T]):
    """What the streams of rows and of clauses share."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        # Of the reader's block. No call lies between changing these and returning what they count,
        # so Ctrl-C cannot either.
        self._rows: Iterator[T] | None = None
        self._taken = 0
        self._size = 0
        self._closed = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The reported variables, in the order of a block's columns. Waits for the header."""
        return self._reader.read_header()[0].variables

    @property
    def plan(self) -> Plan:
        """Waits for the header."""
        return read_plan(self._reader.read_header()[1])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The server's doubts about the query. Waits for the header."""
        self._reader.read_header()
        return self._reader.warnings

    @property
    def progress(self) -> Progress | None:
        """The latest news since the last row. Look after a timeout, or from any other thread."""
        news = self._reader.progress
        if news is None:
            return None
        bound, incumbent = (
            from_units(getattr(news, field), news.cost_scale) if news.HasField(field) else None
            for field in ("cost_bound", "incumbent_cost"))
        return Progress(news.phase, bound, incumbent)

    @property
    def statistics(self) -> Statistics | None:
        """None until `end` is set."""
        summary = self._reader.summary
        if summary is None or self.end is None:
            return None
        return Statistics(self._reader.rows, summary.steps, summary.max_delay_steps,
                          summary.planning.ToNanoseconds() / 1e9,
                          summary.elapsed.ToNanoseconds() / 1e9)

    @property
    def cursor(self) -> str | None:
        """Leaves exactly the rows not yet handed out. None in the middle of a block."""
        if self._reader.block is None:
            return self._reader.cursor
        return None if self._taken else self._reader.cursor_before_block

    @property
    def end(self) -> Literal["complete", "limit", "incomplete"] | None:
        """Why iteration stopped, or None if it has not.

        After "limit" there may be more rows. "incomplete" is the end of an engine that was named
        although it may leave out rows.
        """
        summary = self._reader.summary
        if summary is None or self._reader.block is not None:
            return None
        if summary.end == stream_pb2.END_REASON_LIMIT:
            return "limit"
        return "incomplete" if summary.incomplete else "complete"

    def close(self) -> None:
        self._closed = True
        self._reader.close()

    def __iter__(self: Self) -> Self:
        return self

    def __next__(self) -> T:
        if self._rows is None or self._closed:
            rest = self._rest_of_block()
            if rest is None:
                raise StopIteration
            rows: Iterator[T] = iter(rest)
            self._size, self._rows = self._taken + len(rest), rows
        try:
            row = next(self._rows)
        except BaseException:
            # A generator that Ctrl-C has hit is finished, which would pass for the stream's end.
            self._rows = None
            raise
        self._taken += 1
        if self._taken == self._size:
            self._reader.block, self._rows, self._taken = None, None, 0
        return row

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _has_block(self) -> bool:
        """Whether the next item can be had without waiting."""
        return self._reader.block is not None

    def _rest_of_block(self) -> Any:
        if self._closed and self.end is None:
            raise ValueError("the stream is closed")
        block = self._reader.peek_block()
        return block._slice(self._taken) if block and self._taken else block


class ClauseStream(Items[list[int]]):
    """An iterator of clauses, each a list of literals such as [4, -7]. See Stream.

    They describe the rows only once `end` is "complete".
    """


class Stream(Items[Row]):
    """An iterator of rows, for one thread at a time. Nothing is asked of a server until it is read.

    It stops only for a reason that `end` gives. Anything else raises, and raises again at each
    further read. Closing or dropping it cancels the call.
    """

    @property
    def cost_scale(self) -> int:
        """How many digits a cost may have after its point. Waits for the header."""
        return self._reader.read_header()[0].cost_scale

    @property
    def descending(self) -> bool:
        """Whether the dearest row comes first. Waits for the header."""
        return self._reader.read_header()[0].descending

    def blocks(self) -> Iterator[Block]:
        """The rows not yet handed out, in blocks. The first finishes a block that has begun."""
        # Unlike a generator, this does not turn silent after an exception.
        return iter(self._next_block, None)

    def split(self, parts: int) -> list[str]:
        """Up to `parts` cursors. The same query with each in turn gives every row once."""
        reader = self._reader
        if reader.method == "EnumerateConflicts":
            raise ValueError("conflicts cannot be split")
        if reader.method not in _SPLIT_FIELDS:
            raise ValueError("a sample cannot be split: draw with several seeds instead")
        options = reader.request.options
        if options.HasField("limit") or reader.timeout is not None or self.cursor != "":
            raise ValueError("only an unread stream without a limit, a timeout or a cursor can be "
                             "split")
        request = stream_pb2.SplitQueryRequest(parts=integer(parts, "parts", 1, 2**31 - 1),
                                               any_order=True)
        whole = getattr(request, _SPLIT_FIELDS[reader.method])
        whole.CopyFrom(reader.request)
        route = Route(reader.copies.replicas)

        def attempt(session: str) -> list[str]:
            whole.session = session
            return list(route.endpoint.ask("SplitQuery", request).cursors)

        return reader.copies.run(route, attempt)

    def to_pandas(self) -> Any:
        """The rows not yet handed out, as a pandas.DataFrame with a column for each variable.

        A ranking has "cost" or "probability" first. If it raises, the rows that had arrived are
        still in the stream, as its next block.
        """
        _frames.pandas()
        frame = _frames.to_pandas(self._peek_rest())
        self._drop_block()
        return frame

    def to_arrow(self) -> Any:
        """As to_pandas, but a pyarrow.Table."""
        table = _frames.pyarrow().Table.from_batches([_frames.to_arrow(self._peek_rest())])
        self._drop_block()
        return table

    def to_arrow_reader(self) -> Any:
        """A pyarrow.RecordBatchReader that reads a block at a time. Waits for the header."""
        return _frames.pyarrow().RecordBatchReader.from_batches(
            self._empty_block().to_arrow().schema, map(Block.to_arrow, self.blocks()))

    def _next_block(self) -> Block | None:
        rest: Block | None = self._rest_of_block()
        self._drop_block()
        return rest

    def _drop_block(self) -> None:
        self._reader.block, self._rows, self._taken = None, None, 0

    def _empty_block(self) -> Block:
        return join_blocks(self._reader.read_header()[0], [], self._reader.cursor)

    def _peek_rest(self) -> Block:
        if self._rest_of_block() is not None:
            self._rows = None
            self._reader.gather_rest()
        rest: Block | None = self._rest_of_block()
        return rest or self._empty_block()
