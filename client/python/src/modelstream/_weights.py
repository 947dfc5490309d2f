"""Turns costs and probabilities into the API's messages."""

import os
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

from modelstream import _language as language
from modelstream._costs import MAX_SCALE, scale_of, to_units
from modelstream._expressions import Constant, Expression, Kind, Var, as_literal, number
from modelstream._layout import Key, Value
from modelstream._literals import literal, value_literal
from modelstream._numbers import Number, exact, integer
from modelstream.v1 import theory_pb2


class Series(Protocol):
    """What a pandas.Series offers."""

    def items(self) -> Iterable[tuple[Hashable, Any]]: ...

    def to_numpy(self) -> Any: ...


Weights = Mapping[Any, Number] | Series | Expression | os.PathLike[str] | str
Probabilities = Mapping[Any, float | Decimal] | Series | os.PathLike[str]

# Each value of a variable in a sum gets a cost of its own in the request.
_MOST_VALUES = 100_000
_USE_OBJECTIVE = "make it the objective of a Theory instead, with this session as its base"


def _pairs(given: Any) -> list[tuple[Any, Any]] | None:
    if isinstance(given, Mapping):
        return list(given.items())
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(given, pandas.Series):
        # items() would widen a float32, and so give it digits that nobody typed.
        return list(zip(given.index, given.to_numpy()))
    return None


def _document(path: os.PathLike[str]) -> theory_pb2.Document:
    file = Path(path)
    return theory_pb2.Document(data=file.read_bytes(),
                               filename=os.fsencode(file.name).decode(errors="replace"))


class _LinearCosts:
    """A sum of expressions, as a cost for each value of each variable."""

    def __init__(self) -> None:
        self._variables: dict[Key, Var] = {}
        self._costs: dict[tuple[Key, Value], Fraction] = defaultdict(Fraction)
        self._constant = Fraction()

    def add(self, expression: Expression, coefficient: Decimal) -> None:
        language.check_size(expression)
        waiting = [(number(expression), Fraction(coefficient))]
        while waiting:
            term, factor = waiting.pop()
            operator, operands = term._operator, term._operands
            if isinstance(term, Constant):
                self._constant += factor * Fraction(term.value)
            elif (parts := as_literal(term)) is not None:
                variable, value, holds = parts
                self._charge(variable, value, factor if holds else -factor)
                self._constant += 0 if holds else factor
            elif isinstance(term, Var):
                for value in self._values(term):
                    self._charge(term, value, factor * int(value))
            elif operator == "+":
                waiting += ((each, factor) for each in operands)
            elif operator in ("-", "negative"):
                waiting += [(each, factor) for each in operands[:-1]] + [(operands[-1], -factor)]
            elif operator == "*" and len(operands) == 2 and isinstance(operands[0], Constant):
                waiting.append((operands[1], factor * Fraction(operands[0].value)))
            elif operator == "*" and len(operands) == 2 and isinstance(operands[1], Constant):
                waiting.append((operands[0], factor * Fraction(operands[1].value)))
            else:
                raise ValueError("weights take multiples of variables and literals, but not "
                                 f"{language.excerpt(term)}; {_USE_OBJECTIVE}")

    def finish(self) -> list[tuple[theory_pb2.Literal, Decimal]]:
        if self._constant:
            if not self._variables:
                raise ValueError("the weights have no variable")
            # Every model gives a variable exactly one of its values.
            smallest = min(self._variables.values(),
                           key=lambda each: len(each.domain[:_MOST_VALUES + 1]))
            for value in self._values(smallest):
                self._charge(smallest, value, self._constant)
        return [(value_literal(self._variables[name], value), exact(cost, "a cost"))
                for (name, value), cost in self._costs.items()]

    def _charge(self, variable: Var, value: Value, cost: Fraction) -> None:
        if self._variables.setdefault(variable.name, variable)._kind is not variable._kind:
            raise ValueError(f"the weights have two different variables named {variable.name!r}")
        self._costs[variable.name, value] += cost

    @staticmethod
    def _values(variable: Var) -> Iterable[Value]:
        if variable._kind is not Kind.CONDITION and variable.domain[_MOST_VALUES:]:
            raise ValueError(f"{variable} has over {_MOST_VALUES:,} values, which is too many for "
                             f"weights; {_USE_OBJECTIVE}")
        return variable.domain


def weights(given: Weights | None) -> theory_pb2.Weights | None:
    if given is None:
        return None
    if isinstance(given, os.PathLike):
        return theory_pb2.Weights(document=_document(given))
    if isinstance(given, str) and given.startswith("attribute:") and given != "attribute:":
        return theory_pb2.Weights(attribute=given.removeprefix("attribute:"))
    pairs = [(given, 1)] if isinstance(given, Expression) else _pairs(given)
    if pairs is None:
        raise TypeError('weights must map literals to costs, or be a sum, a Path or '
                        f'"attribute:NAME", not the {type(given).__name__} {given!r:.40}')
    costs, linear = [], _LinearCosts()
    for key, each in pairs:
        if isinstance(each, float) and isinstance(given, Mapping):
            raise TypeError(f"a cost in a dict must be an int or a Decimal, not the float {each}; "
                            f"write Decimal('{each}'), or give a pandas.Series")
        cost = exact(each, f"the cost of {key!r}")
        if isinstance(key, Expression):
            linear.add(key, cost)
        else:
            costs.append((literal(key, "weights"), cost))
    costs += linear.finish()
    scale = max((scale_of(cost) for _, cost in costs), default=0)
    if scale > MAX_SCALE:
        raise ValueError(f"a cost may have {MAX_SCALE} digits after the point, not {scale}")
    return theory_pb2.Weights(cost_scale=scale, costs=[
        theory_pb2.LiteralCost(literal=each,
                               cost=integer(to_units(cost, scale), "a cost without its point"))
        for each, cost in costs])


def probabilities(given: Probabilities | None) -> theory_pb2.Probabilities | None:
    if given is None:
        return None
    if isinstance(given, os.PathLike):
        return theory_pb2.Probabilities(document=_document(given))
    if (pairs := _pairs(given)) is None:
        raise TypeError("probabilities must map literals to numbers, or be a Path, not a "
                        f"{type(given).__name__}")
    return theory_pb2.Probabilities(literals=[
        theory_pb2.LiteralProbability(literal=literal(key, "probabilities"),
                                      probability=float(each)) for key, each in pairs])
