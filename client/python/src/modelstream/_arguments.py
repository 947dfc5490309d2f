"""Checks a caller's arguments, and turns them into the API's messages."""

import operator
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal, SupportsIndex

import numpy as np

from modelstream._costs import MAX_SCALE, scale_of, to_units
from modelstream.v1 import query_pb2, stream_pb2, theory_pb2

Variables = Iterable[SupportsIndex | str]
# A mapping's key type is invariant, so a union there would refuse a plain dict[str, int].
Literals = Iterable[SupportsIndex | str] | Mapping[Any, SupportsIndex | str]
Weights = Mapping[Any, SupportsIndex | Decimal] | str
Probabilities = Mapping[Any, float | Decimal]
Among = Literal["assumptions", "soft", "constraints"]
Where = str | theory_pb2.Expression | Iterable[str | theory_pb2.Expression]

MAX_VARIABLE = 2**31 - 1
MAX_INT64 = 2**63 - 1
MAX_UINT64 = 2**64 - 1
# The most that a Duration holds.
_MAX_SECONDS = 315_576_000_000


def integer(value: Any, what: str, least: int = -MAX_INT64 - 1, most: int = MAX_INT64) -> int:
    if isinstance(value, (bool, np.bool_)) or not hasattr(value, "__index__"):
        raise TypeError(f"{what} must be an integer, not the {type(value).__name__} {value!r}")
    number = operator.index(value)
    if not least <= number <= most:
        raise ValueError(f"{what} must be from {least} to {most}, not {number}")
    return number


def optional_integer(value: Any, what: str, least: int = -MAX_INT64 - 1) -> int | None:
    return None if value is None else integer(value, what, least)


def cost(value: Any, what: str) -> Decimal:
    if isinstance(value, float):
        raise TypeError(f"{what} must be an integer or a Decimal, not the float {value!r}")
    if not isinstance(value, Decimal):
        return Decimal(integer(value, what))
    if not value.is_finite() or abs(value.adjusted()) > 100:
        raise ValueError(f"{what} is out of range: {value}")
    return value


def set_cost_bound(request: stream_pb2.EnumerateByWeightRequest, field: str, value: Any) -> None:
    if value is None:
        return
    bound = cost(value, field)
    setattr(request, f"{field}_decimal", f"{bound:f}")
    # A server of release 0.1 knows only this form.
    if not isinstance(value, Decimal):
        setattr(request, field, int(bound))


def literal_number(value: Any, what: str) -> int:
    number = integer(value, f"a literal in {what}", -MAX_VARIABLE, MAX_VARIABLE)
    if number == 0:
        raise ValueError(f"0 in {what} is not a literal: variables count from 1, and a list needs "
                         "no closing 0")
    return number


def seconds(timeout: float | None) -> float | None:
    if timeout is None:
        return None
    if not timeout >= 0:
        raise ValueError(f"timeout must be 0 seconds or more, not {timeout}")
    return None if timeout > _MAX_SECONDS else float(timeout)


def set_timeout(message: Any, timeout: float | None) -> None:
    if timeout is not None:
        message.timeout.SetInParent()
        message.timeout.FromNanoseconds(int(timeout * 1e9))


def items(values: Any, what: str) -> Iterable[Any]:
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a list, not the {type(values).__name__} {values!r:.40}")
    return values


def variable_set(variables: Variables | None, what: str) -> theory_pb2.VariableSet | None:
    if variables is None:
        return None
    if isinstance(variables, str) and variables == "all":
        return theory_pb2.VariableSet(all=True)
    if isinstance(variables, str) and (variables in ("used", "named", "concrete")
                                       or "*" in variables or "?" in variables):
        return theory_pb2.VariableSet(names=[variables])
    result = theory_pb2.VariableSet()
    for variable in items(variables, what):
        if isinstance(variable, str):
            result.names.append(variable)
        else:
            result.numbers.append(integer(variable, f"a variable in {what}", 1, MAX_VARIABLE))
    return result


def _literal(literal: Any, what: str) -> theory_pb2.Literal:
    if isinstance(literal, str):
        return theory_pb2.Literal(name=literal.removeprefix("-"), negated=literal.startswith("-"))
    return theory_pb2.Literal(number=literal_number(literal, what))


def _assignment(variable: Any, value: Any, what: str) -> theory_pb2.Literal:
    result = theory_pb2.Literal()
    if isinstance(variable, str):
        result.name = variable
    else:
        result.number = integer(variable, f"a variable in {what}", 1, MAX_VARIABLE)
    if isinstance(value, (bool, np.bool_)):
        result.negated = not value
    elif isinstance(value, str):
        result.value.symbol = value
    else:
        result.value.integer = integer(value, f"a value in {what}")
    return result


def literals(given: Literals, what: str) -> list[theory_pb2.Literal]:
    if isinstance(given, Mapping):
        return [_assignment(variable, value, what) for variable, value in given.items()]
    return [_literal(literal, what) for literal in items(given, what)]


def weights(costs: Weights | None) -> theory_pb2.Weights | None:
    if costs is None:
        return None
    if isinstance(costs, str) and costs.startswith("attribute:") and costs != "attribute:":
        return theory_pb2.Weights(attribute=costs.removeprefix("attribute:"))
    if not isinstance(costs, Mapping):
        raise TypeError('weights must map literals to costs, or be "attribute:NAME", not the '
                        f"{type(costs).__name__} {costs!r:.40}")
    exact = [cost(each, "a cost") for each in costs.values()]
    scale = max(map(scale_of, exact), default=0)
    if scale > MAX_SCALE:
        raise ValueError(f"a cost may have {MAX_SCALE} digits after the point, not {scale}")
    return theory_pb2.Weights(cost_scale=scale, costs=[
        theory_pb2.LiteralCost(literal=_literal(literal, "weights"),
                               cost=integer(to_units(each, scale), "a cost without its point"))
        for literal, each in zip(costs, exact)])


def probabilities(given: Probabilities | None) -> theory_pb2.Probabilities | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise TypeError(
            f"probabilities must map literals to numbers, not be a {type(given).__name__}")
    return theory_pb2.Probabilities(literals=[
        theory_pb2.LiteralProbability(literal=_literal(literal, "probabilities"),
                                      probability=float(each))
        for literal, each in given.items()])


def _condition(condition: Any) -> theory_pb2.Expression:
    if isinstance(condition, theory_pb2.Expression):
        return condition
    if not isinstance(condition, str):
        raise TypeError(f"a condition in where must be a string, not {condition!r:.40}")
    return theory_pb2.Expression(text=condition)


def query(project: Variables | None, assume: Literals, where: Where, engine: str = "auto",
          require_polynomial: bool = False) -> query_pb2.Query:
    conditions = [where] if isinstance(where, (str, theory_pb2.Expression)) else where
    return query_pb2.Query(
        projection=variable_set(project, "project"), assumptions=literals(assume, "assume"),
        where=map(_condition, items(conditions, "where")),
        engine="" if engine == "auto" else engine, require_polynomial=require_polynomial)


def candidates(among: Among | None) -> Any:
    if among not in (None, "assumptions", "soft", "constraints"):
        raise ValueError(f'among must be "assumptions", "soft" or "constraints", not {among!r}')
    return stream_pb2.Candidates.Value(f"CANDIDATES_{(among or 'unspecified').upper()}")


def stream_options(limit: int | None, cursor: str) -> stream_pb2.StreamOptions:
    if not isinstance(cursor, str):
        raise TypeError(f'cursor must be a string, with "" for the beginning, not {cursor!r}; a '
                        "stream has no cursor in the middle of a block")
    return stream_pb2.StreamOptions(limit=optional_integer(limit, "limit", 0), cursor=cursor,
                                    encoding=stream_pb2.ROW_ENCODING_PACKED)
