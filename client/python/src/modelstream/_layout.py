"""What the bits of a packed row mean."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelstream._errors import broken
from modelstream.v1 import stream_pb2

Value = int | str
Key = int | str


@dataclass(frozen=True, slots=True)
class Variable:
    """A reported variable. The domain of a Boolean one is (0, 1)."""

    number: int
    name: str | None
    domain: tuple[Value, ...]


@dataclass(frozen=True)
class Columns:
    """The variables that a row speaks of. `names` may be empty, if none has one."""

    numbers: tuple[int, ...]
    names: tuple[str, ...]
    is_boolean: bool

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        uses = Counter(self.names)
        return tuple(name if name and uses[name] == 1 else number
                     for number, name in zip(self.numbers, self.names)) or self.numbers


class Layout:
    def __init__(self, header: stream_pb2.Header, runs: Sequence[stream_pb2.VariableList]) -> None:
        variables: list[Variable] = []
        for run in runs:
            count = len(run.numbers)
            names = list(run.names) or [""] * count
            domains: list[tuple[Value, ...]] = [(0, 1)] * count
            if header.has_domains:
                domains = [tuple(domain.integers) or tuple(domain.symbols)
                           for domain in run.domains]
            if len(names) != count or len(domains) != count or not all(domains):
                raise broken("names or domains that do not match the variables")
            variables += map(Variable, run.numbers, (name or None for name in names), domains)
        self.variables = tuple(variables)
        self.columns = Columns(tuple(each.number for each in variables),
                               tuple(each.name or "" for each in variables), not header.has_domains)
        self.row_bytes, self.ranked, self.cubes = header.row_bytes, header.ranked, header.cubes
        self._widths = np.array([(len(each.domain) - 1).bit_length() for each in variables], int)
        if len(variables) != header.variable_count:
            raise broken("more variables than the header announced")
        if self.row_bytes != (self._widths.sum() + 7) // 8:
            raise broken("a row size that does not fit the variables")

    def matches(self, other: "Layout") -> bool:
        return (self.variables, self.ranked, self.cubes) == (
            other.variables, other.ranked, other.cubes)

    def bits(self, packed: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.unpackbits(packed, axis=1, count=int(self._widths.sum()), bitorder="little")

    def values(self, packed: NDArray[np.uint8]) -> list[NDArray[Any]]:
        """A column for each variable."""
        bits = self.bits(packed)
        if self.columns.is_boolean:
            return list(bits.T)
        starts = np.cumsum(self._widths) - self._widths
        return [domain[bits[:, start:start + width] @ (1 << np.arange(width))]
                for domain, start, width in zip(self._domains, starts, self._widths)]

    @cached_property
    def _domains(self) -> list[NDArray[Any]]:
        # NumPy's own strings would pad every symbol to the longest, and drop a closing NUL.
        return [np.array(each.domain, object if isinstance(each.domain[0], str) else np.int64)
                for each in self.variables]
