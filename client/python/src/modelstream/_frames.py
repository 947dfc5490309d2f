"""Blocks as pandas and Arrow tables. The types depend on the header alone, so all blocks agree."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelstream._costs import from_units
from modelstream._layout import Key, Value
from modelstream._optional import require

if TYPE_CHECKING:
    from modelstream._rows import Block

# The digits of the largest 64-bit cost.
_COST_DIGITS = 19


def pandas() -> Any:
    return require("pandas", "pandas")


def pyarrow() -> Any:
    return require("pyarrow", "arrow")


def _columns(block: "Block") -> Iterator[
        tuple[Key, NDArray[Any], tuple[Value, ...] | None, NDArray[np.bool_] | None]]:
    """Each variable's key and values, with the symbols that those number, and where it is free."""
    layout = block._layout
    if layout.columns.is_boolean:
        bits = np.ascontiguousarray(block.bits().T)
        free = np.ascontiguousarray(block.free().T) if layout.cubes else None
        for index, key in enumerate(layout.columns.keys):
            yield key, bits[index], None, None if free is None else free[index]
        return
    for key, variable, places in zip(layout.columns.keys, layout.variables,
                                     layout.places(block.packed)):
        domain = variable.domain
        if variable.is_boolean:
            yield key, places.astype(np.bool_), None, None
        elif isinstance(domain, range):
            yield key, places + domain.start, None, None
        elif isinstance(domain[0], str):
            yield key, places.astype(np.int32), domain, None
        else:
            yield key, np.array(domain, np.int64)[places], None, None


def _rank_title(block: "Block") -> str:
    title = "probability" if block._layout.likeliest else "cost"
    while title in block._layout.columns.keys:
        title = f"_{title}"
    return title


def to_pandas(block: "Block") -> Any:
    pd = pandas()
    columns: dict[Key, Any] = {}
    if (costs := block.costs) is not None:
        if block._layout.likeliest:
            columns[_rank_title(block)] = block.probabilities()
        elif block.cost_scale:
            distinct, places = np.unique(costs, return_inverse=True)
            decimals = [from_units(units, block.cost_scale) for units in distinct.tolist()]
            columns[_rank_title(block)] = np.array(decimals, object)[places]
        else:
            columns[_rank_title(block)] = costs
    for key, values, symbols, free in _columns(block):
        if symbols is not None:
            columns[key] = pd.Categorical.from_codes(values, symbols)
        else:
            columns[key] = values if free is None else pd.arrays.BooleanArray(values, free)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(block)))


def to_arrow(block: "Block") -> Any:
    pa = pyarrow()
    columns: dict[str, Any] = {}
    if (costs := block.costs) is not None:
        if block._layout.likeliest:
            columns[_rank_title(block)] = pa.array(block.probabilities())
        elif block.cost_scale:
            # A decimal is its units in 128 bits, so the upper half only carries the sign.
            units = np.stack([costs, costs >> 63], axis=1)
            columns[_rank_title(block)] = pa.Array.from_buffers(
                pa.decimal128(_COST_DIGITS, block.cost_scale), len(block),
                [None, pa.py_buffer(units.tobytes())])
        else:
            columns[_rank_title(block)] = pa.array(costs)
    keys = set(block._layout.columns.keys)
    for key, values, symbols, free in _columns(block):
        title = str(key)
        while isinstance(key, int) and title in keys:
            title = f"${title}"
        if symbols is not None:
            columns[title] = pa.DictionaryArray.from_arrays(values, pa.array(symbols, pa.string()))
        else:
            columns[title] = pa.array(values, mask=free)
    if not columns:
        # Rows of no variables still have a number.
        return pa.RecordBatch.from_struct_array(pa.array([{}] * len(block), pa.struct([])))
    return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
