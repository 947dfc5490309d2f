"""Turns the ways to speak of variables and literals into the API's messages."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex

import numpy as np

from modelstream import _language as language
from modelstream._expressions import Expression, Kind, Var, as_literal, condition
from modelstream._labelled import check_not_labelled
from modelstream._layout import Value
from modelstream._numbers import MAX_VARIABLE, integer, literal_number
from modelstream.v1 import theory_pb2

Variables = Iterable[SupportsIndex | str | Var] | Var
# A mapping's key type is invariant, so a union there would refuse a plain dict[str, int].
Literals = (Iterable[SupportsIndex | str | Expression] | Mapping[Any, SupportsIndex | str]
            | Expression)


def items(values: Any, what: str) -> Iterable[Any]:
    if isinstance(values, Expression):
        return [values]
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a list, not the {type(values).__name__} {values!r:.40}")
    check_not_labelled(values, what)
    return values


def _key(variable: Any, what: str) -> int | str:
    if isinstance(variable, Var):
        return variable.name
    if isinstance(variable, Expression):
        raise TypeError(f"{what} takes variables, not the expression {language.excerpt(variable)}")
    if isinstance(variable, str):
        return variable
    return integer(variable, f"a variable in {what}", 1, MAX_VARIABLE)


def variable_set(variables: Variables | None, what: str) -> theory_pb2.VariableSet | None:
    if variables is None:
        return None
    if isinstance(variables, str) and variables == "all":
        return theory_pb2.VariableSet(all=True)
    if isinstance(variables, str) and (variables in ("used", "named", "concrete")
                                       or "*" in variables or "?" in variables):
        return theory_pb2.VariableSet(names=[variables])
    keys = [_key(variable, what) for variable in items(variables, what)]
    return theory_pb2.VariableSet(names=[key for key in keys if isinstance(key, str)],
                                  numbers=[key for key in keys if isinstance(key, int)])


def _assignment(variable: Any, value: Any, what: str) -> theory_pb2.Literal:
    key = _key(variable, what)
    result = (theory_pb2.Literal(name=key) if isinstance(key, str)
              else theory_pb2.Literal(number=key))
    if isinstance(value, (bool, np.bool_)):
        result.negated = not value
    elif isinstance(value, str):
        result.value.symbol = value
    else:
        result.value.integer = integer(value, f"a value in {what}")
    return result


def value_literal(variable: Var, value: Value, holds: bool = True) -> theory_pb2.Literal:
    result = _assignment(variable, bool(value) if variable._kind is Kind.CONDITION else value, "")
    result.negated ^= not holds
    return result


def literal(given: Any, what: str) -> theory_pb2.Literal:
    if isinstance(given, Expression):
        if (parts := as_literal(condition(given))) is None:
            raise ValueError(f"{what} takes literals, such as a, ~a, x == 3 and x != 3 where 3 is "
                             f"a value of x, but not {language.excerpt(given)}")
        return value_literal(*parts)
    if isinstance(given, str):
        return theory_pb2.Literal(name=given.removeprefix("-"), negated=given.startswith("-"))
    return theory_pb2.Literal(number=literal_number(given, what))


def literals(given: Literals, what: str,
             others: list[Expression] | None = None) -> list[theory_pb2.Literal]:
    """Conditions that are more than literals go to `others`, and without that are refused."""
    if isinstance(given, Mapping):
        return [_assignment(variable, value, what) for variable, value in given.items()]
    result = []
    for each in items(given, what):
        if others is not None and isinstance(each, Expression) and as_literal(each) is None:
            others.append(each)
        else:
            result.append(literal(each, what))
    return result
