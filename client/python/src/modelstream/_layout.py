"""What the bits of a packed row mean."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelstream._costs import MAX_SCALE
from modelstream._errors import broken
from modelstream.v1 import stream_pb2, theory_pb2

Value = int | str
Key = int | str
Domain = tuple[Value, ...] | range


@dataclass(frozen=True, slots=True)
class Variable:
    """A reported variable. The domain of a Boolean one is (0, 1). A range stays a range."""

    number: int
    name: str | None
    domain: Domain

    @property
    def is_boolean(self) -> bool:
        """Whether its values are 0 and 1."""
        return self.domain in ((0, 1), range(2))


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

    @cached_property
    def places(self) -> dict[Key, int]:
        """By key, and also by number."""
        return {key: place for keys in (self.numbers, self.keys) for place, key in enumerate(keys)}


def _read_domain(domain: theory_pb2.Domain) -> Domain:
    if domain.HasField("range"):
        return range(domain.range.min, domain.range.max + 1)
    return tuple(domain.integers) or tuple(domain.symbols)


def _width(domain: Domain) -> int:
    # len() stops short of 2**63.
    size = domain.stop - domain.start if isinstance(domain, range) else len(domain)
    return (size - 1).bit_length()


class Layout:
    def __init__(self, header: stream_pb2.Header, runs: Sequence[stream_pb2.VariableList]) -> None:
        variables: list[Variable] = []
        for run in runs:
            count = len(run.numbers)
            names = list(run.names) or [""] * count
            domains: list[Domain] = [(0, 1)] * count
            if header.has_domains:
                domains = [_read_domain(domain) for domain in run.domains]
            if len(names) != count or len(domains) != count or not all(domains):
                raise broken("names or domains that do not match the variables")
            variables += map(Variable, run.numbers, (name or None for name in names), domains)
        self.variables = tuple(variables)
        self.columns = Columns(tuple(each.number for each in variables),
                               tuple(each.name or "" for each in variables), not header.has_domains)
        self.row_bytes, self.ranked, self.cubes = header.row_bytes, header.ranked, header.cubes
        self.cost_scale, self.descending = header.cost_scale, header.descending
        self.likeliest = header.likeliest
        self._widths = np.array([_width(each.domain) for each in variables], int)
        if not 0 <= self.cost_scale <= MAX_SCALE or self._widths.max(initial=0) > 63:
            raise broken("a scale or a range that is too large")
        if len(variables) != header.variable_count:
            raise broken("more variables than the header announced")
        if self.row_bytes != (self._widths.sum() + 7) // 8:
            raise broken("a row size that does not fit the variables")

    def matches(self, other: "Layout") -> bool:
        return (self.variables, self.ranked, self.cubes, self.cost_scale) == (
            other.variables, other.ranked, other.cubes, other.cost_scale)

    def bits(self, packed: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.unpackbits(packed, axis=1, count=int(self._widths.sum()), bitorder="little")

    def places(self, packed: NDArray[np.uint8]) -> Iterator[NDArray[Any]]:
        """For each variable, a column of its values' places in its domain."""
        bits = self.bits(packed)
        starts = np.cumsum(self._widths) - self._widths
        return (bits[:, start:start + width] @ (1 << np.arange(width))
                for start, width in zip(starts, self._widths))

    def values(self, packed: NDArray[np.uint8]) -> list[NDArray[Any]]:
        """A column for each variable."""
        if self.columns.is_boolean:
            return list(self.bits(packed).T)
        return [place + domain.start if isinstance(domain, range) else domain[place]
                for domain, place in zip(self._domains, self.places(packed))]

    @cached_property
    def _domains(self) -> list[NDArray[Any] | range]:
        # NumPy's own strings would pad every symbol to the longest, and drop a closing NUL.
        return [each.domain if isinstance(each.domain, range)
                else np.array(each.domain, object if isinstance(each.domain[0], str) else np.int64)
                for each in self.variables]
