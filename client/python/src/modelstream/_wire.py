"""Reads a stream's messages, and leaves a batch's rows where they arrived."""

from collections.abc import Sequence
from typing import NamedTuple

from google.protobuf.message import DecodeError

from modelstream._errors import broken
from modelstream.v1 import stream_pb2

# A tag is a field's number, times 8, plus 0 for an integer or 2 for bytes.
_BATCH, _ROW_COUNT, _ROWS, _COSTS, _CURSOR, _FREE = 0x1A, 0x08, 0x1A, 0x22, 0x2A, 0x32
_STEPS, _MAX_DELAY_STEPS = 0x40, 0x48
_NOTHING = memoryview(b"")


class Batch(NamedTuple):
    row_count: int
    rows: memoryview
    costs: memoryview
    free: memoryview
    cursor: str
    clauses: Sequence[list[int]] = ()


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number that starts at `at`, and where it ends."""
    number = shift = 0
    while (byte := data[at]) >= 0x80:
        number |= (byte & 0x7F) << shift
        shift += 7
        at += 1
    return number | byte << shift, at + 1


def _view_batch(data: bytes) -> Batch | None:
    """None unless the message is a batch in its usual encoding."""
    if data[0] != _BATCH:
        return None
    size, at = _varint(data, 1)
    end = len(data)
    if at + size != end:
        return None
    view = memoryview(data)
    row_count = 0
    fields: dict[int, memoryview] = {}
    while at < end:
        tag = data[at]
        number, at = _varint(data, at + 1)
        if tag == _ROW_COUNT:
            row_count = number
        elif tag in (_ROWS, _COSTS, _CURSOR, _FREE) and tag not in fields and at + number <= end:
            fields[tag] = view[at:at + number]
            at += number
        elif tag not in (_STEPS, _MAX_DELAY_STEPS):
            return None
    return Batch(row_count, fields.get(_ROWS, _NOTHING), fields.get(_COSTS, _NOTHING),
                 fields.get(_FREE, _NOTHING), str(fields.get(_CURSOR, _NOTHING), "utf-8"))


def parse(data: bytes) -> Batch | stream_pb2.EnumerateResponse:
    # Protobuf would copy the rows once to parse them, and again to hand them over.
    try:
        if (viewed := _view_batch(data)) is not None:
            return viewed
    except (IndexError, UnicodeDecodeError):
        pass
    try:
        message: stream_pb2.EnumerateResponse = stream_pb2.EnumerateResponse.FromString(data)
    except DecodeError:
        raise broken("a message that cannot be parsed") from None
    if not message.HasField("batch"):
        return message
    batch = message.batch
    costs = b"".join(cost.to_bytes(8, "little", signed=True) for cost in batch.packed_costs)
    return Batch(batch.row_count, memoryview(batch.packed_rows), memoryview(costs),
                 memoryview(batch.packed_free), batch.cursor,
                 [list(clause.literals) for clause in batch.clauses])
