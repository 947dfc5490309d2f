"""Rows, one at a time and in blocks."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelstream import _frames
from modelstream._costs import IMPOSSIBLE, Cost, from_units, to_probability
from modelstream._errors import broken
from modelstream._expressions import Var
from modelstream._layout import Columns, Key, Layout, Value, Variable
from modelstream._wire import Batch

_FREE = 2
# Unpacking a block in slices keeps the first row quick, and the lists small.
_CELLS_AT_ONCE = 1 << 14


class Row:
    """A model, restricted to the reported variables. A cube leaves out its free variables."""

    __slots__ = ("_columns", "_cells", "_cost", "_probability")

    def __init__(self, columns: Columns, cells: Sequence[Value], cost: Cost | None = None,
                 probability: Decimal | None = None) -> None:
        self._columns = columns
        self._cells = cells
        self._cost = cost
        self._probability = probability

    @property
    def cost(self) -> Cost | None:
        """None unless the stream is ranked by cost. A Decimal if its costs have decimals."""
        return self._cost

    @property
    def probability(self) -> Decimal | None:
        """None unless the stream is ranked by probability."""
        return self._probability

    @property
    def literals(self) -> list[int]:
        """As in DIMACS and PySAT: [1, -2, 3]."""
        return [number if cell else -number
                for number, cell in zip(self._columns.numbers, self._bits()) if cell != _FREE]

    @property
    def true_variables(self) -> list[int]:
        return [number for number, cell in zip(self._columns.numbers, self._bits()) if cell == 1]

    @property
    def true_names(self) -> list[str]:
        """A variable whose name is missing or shared shows its number."""
        return [str(key) for key, cell in zip(self._columns.keys, self._bits()) if cell == 1]

    @property
    def values(self) -> dict[Key, Value]:
        """By name, or by number where the name is missing or shared."""
        pairs = zip(self._columns.keys, self._cells)
        if self._columns.is_boolean:
            return {key: cell for key, cell in pairs if cell != _FREE}
        return dict(pairs)

    def __getitem__(self, variable: Var | Key) -> Value:
        """The value of a variable, given as itself, by name or by number."""
        key = variable.name if isinstance(variable, Var) else variable
        cell = self._cells[self._columns.places[key]]
        if self._columns.is_boolean and cell == _FREE:
            raise KeyError(key)
        return cell

    # Otherwise Python would iterate by asking for row[0], row[1] and so on.
    __iter__ = None

    def _bits(self) -> Sequence[Value]:
        if not self._columns.is_boolean:
            raise ValueError("some reported variable is not Boolean, so use `values`")
        return self._cells

    def _identity(self) -> tuple[object, ...]:
        return tuple(self._cells), self._cost, self._probability, self._columns.numbers

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Row):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        cost = "" if self._cost is None else f", cost={self._cost}"
        if self._probability is not None:
            cost = f", probability={self._probability}"
        return f"Row({self.literals if self._columns.is_boolean else self.values}{cost})"


class Block:
    """Consecutive rows of a stream, as NumPy arrays. Iterating gives each as a Row."""

    __slots__ = ("_layout", "_packed", "_free", "_costs", "_cursor")

    def __init__(self, layout: Layout, packed: NDArray[np.uint8], free: NDArray[np.uint8] | None,
                 costs: NDArray[np.int64] | None, cursor: str) -> None:
        self._layout = layout
        self._packed = packed
        self._free = free
        self._costs = costs
        self._cursor = cursor

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self._layout.variables

    @property
    def cursor(self) -> str:
        """Leaves exactly the rows after this block."""
        return self._cursor

    @property
    def packed(self) -> NDArray[np.uint8]:
        """The rows as they arrived, read-only: one line of bytes for each."""
        return self._packed

    @property
    def packed_free(self) -> NDArray[np.uint8] | None:
        """For cubes, laid out as `packed`: 1 where a variable may have either value."""
        return self._free

    @property
    def cost_scale(self) -> int:
        return self._layout.cost_scale

    @property
    def costs(self) -> NDArray[np.int64] | None:
        """In units of 10**-cost_scale. None unless the stream is ranked."""
        if self._costs is not None and not self._costs.flags.aligned:
            # Compiled code may assume alignment, which a place in a message does not have.
            self._costs = self._costs.copy()
        return self._costs

    def probabilities(self) -> NDArray[np.float64]:
        """What the costs stand for in a ranking by probability. 0 where too small for a float."""
        if self._costs is None or not self._layout.likeliest:
            raise ValueError("only a ranking by probability has probabilities")
        powers: NDArray[np.float64] = np.power(10.0, self._costs / -10.0**self.cost_scale)
        powers[self._costs >= IMPOSSIBLE] = 0
        return powers

    def bits(self) -> NDArray[np.bool_]:
        """A line for each row and a column for each variable. False where a cube is free."""
        if not self._layout.columns.is_boolean:
            raise ValueError("some reported variable is not Boolean, so use values()")
        return self._layout.bits(self._packed).view(np.bool_)

    def free(self) -> NDArray[np.bool_]:
        """For cubes, laid out as bits(): True where a variable may have either value."""
        if self._free is None:
            raise ValueError("only cubes have free variables")
        return self._layout.bits(self._free).view(np.bool_)

    def values(self) -> dict[Key, NDArray[Any]]:
        """A column for each variable, under the keys of Row.values."""
        if self._free is not None:
            raise ValueError("a cube does not give each variable a value, so use bits() and free()")
        return dict(zip(self._layout.columns.keys, self._layout.values(self._packed)))

    def to_pandas(self) -> Any:
        """A pandas.DataFrame, as Stream.to_pandas gives."""
        return _frames.to_pandas(self)

    def to_arrow(self) -> Any:
        """A pyarrow.RecordBatch, with the columns of Stream.to_arrow."""
        return _frames.to_arrow(self)

    def __len__(self) -> int:
        return len(self._packed)

    def __iter__(self) -> Iterator[Row]:
        columns, scale = self._layout.columns, self.cost_scale
        step = max(16, _CELLS_AT_ONCE // max(1, len(columns.numbers)))
        for start in range(0, len(self), step):
            part = self._slice(start, start + step)
            if part._costs is not None and self._layout.likeliest:
                for cells, log in zip(part._cells(), part._costs.tolist()):
                    yield Row(columns, cells, probability=to_probability(log, scale))
                continue
            costs: list[Cost | None] = [None] * len(part)
            if part._costs is not None:
                units = part._costs.tolist()
                costs = [from_units(each, scale) for each in units] if scale else units
            for cells, cost in zip(part._cells(), costs):
                yield Row(columns, cells, cost)

    def __repr__(self) -> str:
        return f"<Block of {len(self)} rows over {len(self.variables)} variables>"

    def _slice(self, start: int, stop: int | None = None) -> "Block":
        """The cursor is true only of a slice that reaches the end."""
        return Block(self._layout, self._packed[start:stop],
                     None if self._free is None else self._free[start:stop],
                     None if self._costs is None else self._costs[start:stop], self._cursor)

    def _cells(self) -> list[Sequence[Value]]:
        if not self._layout.columns.is_boolean:
            return list(zip(*(column.tolist() for column in self._layout.values(self._packed))))
        bits = self._layout.bits(self._packed)
        if self._free is not None:
            bits[self.free()] = _FREE
        cells: list[Sequence[Value]] = bits.tolist()
        return cells


class ClauseBlock:
    """What a projection sends in place of a Block."""

    def __init__(self, clauses: Sequence[list[int]], cursor: str) -> None:
        self._clauses = clauses
        self.cursor = cursor

    def __len__(self) -> int:
        return len(self._clauses)

    def __iter__(self) -> Iterator[list[int]]:
        return iter(self._clauses)

    def _slice(self, start: int) -> "ClauseBlock":
        return ClauseBlock(self._clauses[start:], self.cursor)


def view_clauses(batch: Batch) -> ClauseBlock:
    if len(batch.clauses) != batch.row_count:
        raise broken("a batch of the wrong size")
    return ClauseBlock(batch.clauses, batch.cursor)


def join_blocks(layout: Layout, blocks: Sequence[Block], cursor: str) -> Block:
    def join(arrays: list[Any], shape: tuple[int, ...], dtype: type) -> Any:
        return np.concatenate([np.zeros(shape, dtype), *arrays])

    shape = 0, layout.row_bytes
    packed = join([each._packed for each in blocks], shape, np.uint8)
    packed.flags.writeable = False
    return Block(layout, packed,
                 join([each._free for each in blocks], shape, np.uint8) if layout.cubes else None,
                 join([each._costs for each in blocks], (0,), np.int64) if layout.ranked else None,
                 cursor)


def view_block(layout: Layout, batch: Batch) -> Block:
    shape = count, row_bytes = batch.row_count, layout.row_bytes
    if (not 0 <= count < 2**31 or len(batch.rows) != count * row_bytes
            or len(batch.free) != (len(batch.rows) if layout.cubes else 0)
            or len(batch.costs) != (8 * count if layout.ranked else 0)):
        raise broken("a batch of the wrong size")
    return Block(layout, np.frombuffer(batch.rows, np.uint8).reshape(shape),
                 np.frombuffer(batch.free, np.uint8).reshape(shape) if layout.cubes else None,
                 np.frombuffer(batch.costs, "<i8") if layout.ranked else None, batch.cursor)
