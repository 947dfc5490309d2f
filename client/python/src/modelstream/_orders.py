"""Checks the arguments that rank rows, and turns them into the API's messages."""

from decimal import Decimal
from typing import Any

from modelstream import _arguments as arguments
from modelstream._costs import Cost
from modelstream.v1 import stream_pb2


def cost_order(weights: arguments.Weights | None, min_cost: Cost | None, max_cost: Cost | None,
               descending: bool, ascending: bool, optimal: bool = False) -> stream_pb2.CostOrder:
    def text(bound: Any, what: str) -> str:
        return "" if bound is None else f"{arguments.cost(bound, what):f}"

    return stream_pb2.CostOrder(
        weights=arguments.weights(weights), min_cost_decimal=text(min_cost, "min_cost"),
        max_cost_decimal=text(max_cost, "max_cost"), descending=descending, ascending=ascending,
        optimal_only=optimal)


def likelihood(likeliest: bool, min_probability: float | Decimal | None,
               probabilities: arguments.Probabilities | None, optimal: bool,
               has_costs: bool) -> stream_pb2.Likelihood | None:
    """None unless the rows are to be ranked by probability."""
    if not likeliest and min_probability is None:
        if probabilities is not None:
            raise ValueError("probabilities need likeliest=True")
        return None
    if has_costs:
        raise ValueError("likeliest and min_probability take no argument about costs")
    return stream_pb2.Likelihood(
        probabilities=arguments.probabilities(probabilities), optimal_only=optimal,
        min_probability="" if min_probability is None else str(min_probability))
