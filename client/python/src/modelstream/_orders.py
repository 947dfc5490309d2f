"""Checks the arguments that rank rows, and turns them into the API's messages."""

from decimal import Decimal
from typing import Any

from modelstream import _weights
from modelstream._numbers import Number, digits, exact
from modelstream.v1 import stream_pb2


def cost_order(weights: _weights.Weights | None, min_cost: Number | None, max_cost: Number | None,
               descending: bool, ascending: bool, optimal: bool = False) -> stream_pb2.CostOrder:
    def text(bound: Any, what: str) -> str:
        return "" if bound is None else digits(exact(bound, what))

    return stream_pb2.CostOrder(
        weights=_weights.weights(weights), min_cost_decimal=text(min_cost, "min_cost"),
        max_cost_decimal=text(max_cost, "max_cost"), descending=descending, ascending=ascending,
        optimal_only=optimal)


def set_cost_bound(request: stream_pb2.EnumerateByWeightRequest, field: str, value: Any) -> None:
    if value is None:
        return
    bound = exact(value, field)
    setattr(request, f"{field}_decimal", digits(bound))
    # A server of release 0.1 knows only this form.
    if hasattr(value, "__index__"):
        setattr(request, field, int(bound))


def likelihood(likeliest: bool, min_probability: float | Decimal | None,
               probabilities: _weights.Probabilities | None, optimal: bool,
               has_costs: bool) -> stream_pb2.Likelihood | None:
    """None unless the rows are to be ranked by probability."""
    if not likeliest and min_probability is None:
        if probabilities is not None:
            raise ValueError("probabilities need likeliest=True")
        return None
    if has_costs:
        raise ValueError("likeliest and min_probability take no argument about costs")
    return stream_pb2.Likelihood(
        probabilities=_weights.probabilities(probabilities), optimal_only=optimal,
        min_probability="" if min_probability is None else str(min_probability))
