"""Which minimal rows are meant, and the answers of counts by variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from modelstream import _orders as orders
from modelstream import _weights
from modelstream._layout import Columns, Key
from modelstream._literals import Literals, Variables, literals, variable_set
from modelstream._numbers import Number, optional_integer
from modelstream._weights import Probabilities, Weights
from modelstream.v1 import answer_pb2, stream_pb2


@dataclass(frozen=True, kw_only=True)
class Minimal:
    """The minimal rows that a count is to take. The fields are arguments of Session.minimal."""

    over: Variables | None = None
    given: Variables | None = None
    maximal: bool = False
    containing: Literals = ()
    max_size: int | None = None
    ranked: bool = False
    weights: Weights | None = None
    min_cost: Number | None = None
    max_cost: Number | None = None
    descending: bool = False
    ascending: bool = False
    optimal: bool = False
    likeliest: bool = False
    min_probability: float | Decimal | None = None
    probabilities: Probabilities | None = None


@dataclass(frozen=True, slots=True)
class Importance:
    """How much an event matters. A measure that divides by zero is infinite, or NaN."""

    probability: Decimal
    birnbaum: Decimal
    fussell_vesely: Decimal
    risk_achievement_worth: Decimal
    risk_reduction_worth: Decimal


def minimal_request(rows: Minimal) -> stream_pb2.EnumerateMinimalRequest:
    """Without a query or options."""
    costs = orders.cost_order(rows.weights, rows.min_cost, rows.max_cost, rows.descending,
                              rows.ascending)
    likelihood = orders.likelihood(rows.likeliest, rows.min_probability, rows.probabilities,
                                   rows.optimal, has_costs=rows.ranked or costs.ByteSize() > 0)
    costs.optimal_only = rows.optimal
    if likelihood is None and not rows.ranked and costs.ByteSize() > 0:
        raise ValueError("the arguments about costs need ranked=True")
    return stream_pb2.EnumerateMinimalRequest(
        over=variable_set(rows.over, "over"),
        given=variable_set(rows.given, "given"), maximal=rows.maximal,
        containing=literals(rows.containing, "containing"),
        max_size=optional_integer(rows.max_size, "max_size", 0),
        ranked=costs if rows.ranked else None, likeliest=likelihood)


def counted_rows(minimal: bool | Minimal, probabilities: Probabilities | None = None
                 ) -> stream_pb2.EnumerateMinimalRequest | None:
    """None for all rows. The count's `probabilities` also serve a bound that has none."""
    if not isinstance(minimal, (bool, Minimal)):
        raise TypeError(f"minimal must be a bool or a Minimal, not {minimal!r:.40}")
    if minimal is False:
        return None
    request = minimal_request(Minimal() if minimal is True else minimal)
    given = _weights.probabilities(probabilities) if request.HasField("likeliest") else None
    if given is not None and not request.likeliest.HasField("probabilities"):
        request.likeliest.probabilities.CopyFrom(given)
    return request


def whole_number(digits: str) -> int:
    # int() refuses a string of more than 4,300 digits.
    return int(Decimal(digits))


def importance_of(count: answer_pb2.VariableCount) -> Importance:
    found = count.importance
    return Importance(*map(Decimal, (found.probability, found.birnbaum, found.fussell_vesely,
                                     found.risk_achievement_worth, found.risk_reduction_worth)))


def by_variable(counts: Sequence[answer_pb2.VariableCount],
                read: Callable[[answer_pb2.VariableCount], object],
                by_value: bool) -> dict[Key, Any]:
    """Under the keys that Row.values has. With `by_value`, each holds a dict by value."""
    names = {count.number: count.name for count in counts}
    keys = dict(zip(names, Columns(tuple(names), tuple(names.values()), not by_value).keys))
    if not by_value:
        return {keys[count.number]: read(count) for count in counts}
    result: dict[Key, Any] = {key: {} for key in keys.values()}
    for count in counts:
        result[keys[count.number]][count.value.symbol or count.value.integer] = read(count)
    return result
