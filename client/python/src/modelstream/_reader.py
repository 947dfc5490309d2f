"""Reads the blocks of one request, through as many calls as it takes."""

import contextlib
import copy
from typing import Any

from modelstream import _wire
from modelstream._arguments import set_timeout
from modelstream._copies import Copies
from modelstream._endpoint import Call
from modelstream._errors import (AbortedError, DataLossError, DeadlineExceededError, Error,
                                 UnavailableError, broken)
from modelstream._interrupts import ctrl_c_postponed
from modelstream._layout import Layout
from modelstream._progress import report_phase, report_rows
from modelstream._replicas import Route
from modelstream._rows import Block, ClauseBlock, join_blocks, view_block, view_clauses
from modelstream._warnings import warn_caller
from modelstream.v1 import query_pb2, stream_pb2

# A query that brings down its server must not do so to every replica for ever.
_MOST_FRUITLESS_CALLS = 8
_ROWS_LOST = DataLossError("rows were lost while they were joined; start again from the cursor")


class Reader:
    def __init__(self, copies: Copies, method: str, request: Any, timeout: float | None,
                 replica: int | None = None) -> None:
        """It starts on `replica`, or else on the one that the client prefers."""
        self.copies = copies
        self.method = method
        self.request = request
        self.timeout = timeout
        self.cursor: str = request.options.cursor
        self.block: Any = None  # the last Block or ClauseBlock read, until its taker clears it
        self.cursor_before_block = self.cursor
        self.layout: Layout | None = None
        self.plan: query_pb2.Plan | None = None
        self.warnings: tuple[str, ...] = ()
        self.summary: stream_pb2.Summary | None = None
        self.progress: stream_pb2.Progress | None = None  # since the last block
        self._replica = replica
        self._route: Route | None = None
        self._call: Call | None = None
        self.rows = 0
        self._rows_before_call = 0
        self._cursor_before_call = self.cursor
        self._worked_in_vain = False  # the call has sent progress after its last row
        self._fruitless_calls = 0
        self._failure: Exception | None = None
        self._closed = False
        self._has_warned = False

    def read_header(self) -> tuple[Layout, query_pb2.Plan]:
        while self.layout is None or self.plan is None:
            if self.summary is not None:
                raise broken("no header")
            self._advance()
        return self.layout, self.plan

    def peek_block(self) -> Any:
        """None at the end, which is only ever a complete answer or the limit."""
        while self.block is None and self.summary is None:
            self._advance()
        return self.block

    def gather_rest(self) -> None:
        """Reads on to the end, into one block. After a failure, that has the rows before it."""
        layout = self.read_header()[0]
        cursor = self.cursor if self.block is None else self.cursor_before_block
        blocks = {}  # by identity, as Ctrl-C may come between keeping one and clearing it
        try:
            while (block := self.peek_block()) is not None:
                blocks[id(block)], self.block = block, None
        finally:
            if self.block is not None:
                blocks[id(self.block)] = self.block
            state = self.cursor, self.summary, self._failure
            # This stays if the joining runs out of memory, or is interrupted.
            self.block, self.cursor, self.summary, self._failure = None, cursor, None, _ROWS_LOST
            whole = join_blocks(layout, list(blocks.values()), state[0]) or None
            self.block, self.cursor_before_block = whole, cursor
            self.cursor, self.summary, self._failure = state

    def close(self) -> None:
        self._closed = True
        self._hang_up()

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("the stream is closed") from None

    def _hang_up(self) -> None:
        call, self._call = self._call, None
        if call is not None:
            call.cancel()

    def _advance(self) -> None:
        if self._failure is not None:
            raise self._failure
        if self._route is None:
            self._route = Route(self.copies.replicas, self.timeout, self._replica)
        route = self._route
        try:
            route.run(lambda: self._attempt(route))
        except Exception as failure:
            self._failure = failure
            raise
        if self.warnings and not self._has_warned:
            self._has_warned = True
            warn_caller(self.warnings)

    def _attempt(self, route: Route) -> None:
        try:
            if (call := self._call) is None:
                self.copies.use(route, lambda name: self._begin(route, name))
            else:
                self._continue(route, call)
        except BaseException as failure:
            # After Ctrl-C too, as a message may have been taken and not counted. The cursor holds.
            self._hang_up()
            self._check_open()
            self._fruitless_calls += self._worked_in_vain
            self._worked_in_vain = False
            if isinstance(failure, UnavailableError):
                route.is_hopeless = self._fruitless_calls >= _MOST_FRUITLESS_CALLS
            raise

    def _begin(self, route: Route, session: str) -> None:
        """Starts a call for the rows that are left, and reads it up to the end of its header."""
        self._check_open()
        request = copy.deepcopy(self.request)
        request.session = session
        request.options.cursor = self.cursor
        if request.options.HasField("limit"):
            request.options.limit -= self.rows
        set_timeout(request.options, route.time_left())
        self._rows_before_call, self._cursor_before_call = self.rows, self.cursor
        with ctrl_c_postponed():
            call = self._call = route.endpoint.open(self.method, request.SerializeToString())

        header: stream_pb2.Header | None = None
        runs: list[stream_pb2.VariableList] = []
        while header is None or sum(len(run.numbers) for run in runs) < header.variable_count:
            message = self._receive(route, call)
            if isinstance(message, _wire.Batch):
                raise broken("rows before the whole header")
            event = message.WhichOneof("event")
            if event == "summary":
                return self._finish(call, message.summary)
            if event == ("header" if header is not None else "more_variables"):
                raise broken("a header out of order")
            if event == "header":
                header = message.header
                runs.append(header.variables)
            elif event == "more_variables":
                runs.append(message.more_variables)

        layout = Layout(header, runs)
        if self.layout is None:
            self.layout, self.warnings = layout, tuple(header.warnings)
        elif not self.layout.matches(layout):
            raise broken("other variables after resuming")
        # Another replica may choose another engine, and only the weaker promise covers both.
        if self.plan is None or header.plan.guarantee > self.plan.guarantee:
            self.plan = header.plan

    def _continue(self, route: Route, call: Call) -> None:
        assert self.layout is not None
        message = self._receive(route, call)
        if isinstance(message, _wire.Batch):
            block: Block | ClauseBlock = (view_clauses(message) if self.method == "Project"
                                          else view_block(self.layout, message))
            if not block.cursor:
                raise broken("a batch without a cursor")
            route.note_progress()
            cursor, rows = block.cursor, self.rows + message.row_count
            unless_empty = block or None
            # Python raises KeyboardInterrupt only at calls and loops, so these change together.
            self.cursor_before_block = self.cursor
            self.block, self.cursor, self.rows = unless_empty, cursor, rows
            report_rows(message.row_count)
            return
        event = message.WhichOneof("event")
        if event == "summary":
            self._finish(call, message.summary)
        elif event in ("header", "more_variables"):
            raise broken("a header out of order")

    def _receive(self, route: Route, call: Call) -> _wire.Batch | stream_pb2.EnumerateResponse:
        # Another thread may have closed the stream just before there was a call to cancel.
        self._check_open()
        data = call.read()
        if data is None:
            # No server leaves out the summary, so a proxy did. Only a call that got further is
            # repeated.
            error = DataLossError if self.cursor == self._cursor_before_call else AbortedError
            raise error("the stream ended without a summary, so rows may be missing")
        route.endpoint.has_answered = True
        message = _wire.parse(data)
        if isinstance(message, _wire.Batch):
            self._worked_in_vain, self._fruitless_calls = False, 0
            self.progress = None
        elif message.HasField("progress"):
            self._worked_in_vain, self.progress = True, message.progress
            route.note_progress()
            report_phase(message.progress)
        return message

    def _finish(self, call: Call, summary: stream_pb2.Summary) -> None:
        if summary.row_count != self.rows - self._rows_before_call:
            raise broken("a summary that miscounts the rows")
        # Lets the call end, so that the server does not count it as cancelled. The summary has
        # already vouched for the rows, whatever the status.
        with contextlib.suppress(Error):
            while call.read() is not None:
                pass
        self._hang_up()
        self.cursor = summary.cursor or self.cursor
        if summary.end == stream_pb2.END_REASON_TIMEOUT:
            raise DeadlineExceededError(f"the timeout passed after {self.rows} rows; the stream's "
                                        "cursor leaves the rest")
        if summary.end not in (stream_pb2.END_REASON_COMPLETE, stream_pb2.END_REASON_LIMIT):
            raise DataLossError("the stream ended for an unknown reason, so rows may be missing")
        self.summary = summary
