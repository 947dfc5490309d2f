"""Writes lists of clauses as DIMACS, which can be uploaded in pieces whatever its size."""

from collections.abc import Iterable
from typing import Any, Protocol, SupportsIndex

from modelstream._literals import items
from modelstream._numbers import MAX_VARIABLE, integer, literal_number

Clauses = Iterable[Iterable[SupportsIndex]]


class Formula(Protocol):
    """What PySAT's CNF offers. Its `nv`, if it has one, is the number of variables."""

    @property
    def clauses(self) -> Clauses: ...


def to_dimacs(formula: Any, variable_count: int | None) -> bytes:
    if getattr(formula, "atmosts", None) or getattr(formula, "soft", None):
        raise ValueError("the formula has cardinality constraints or soft clauses, which would be "
                         "left out; encode the first as clauses, and load the second from a file")
    lines = []
    greatest = 0
    for index, clause in enumerate(items(getattr(formula, "clauses", formula), "the clauses")):
        what = f"clauses[{index}]"
        numbers = [literal_number(literal, what) for literal in items(clause, what)]
        greatest = max(greatest, max(numbers, default=0), -min(numbers, default=0))
        lines.append(" ".join([*map(str, numbers), "0\n"]))
    if variable_count is None:
        # Appending to a PySAT formula's list directly leaves its nv behind.
        count = max(greatest, integer(getattr(formula, "nv", 0), "nv", 0, MAX_VARIABLE))
    else:
        count = integer(variable_count, "variable_count", 0, MAX_VARIABLE)
        if count < greatest:
            raise ValueError(f"the clauses use variable {greatest}, but variable_count is {count}")
    return f"p cnf {count} {len(lines)}\n{''.join(lines)}".encode()
