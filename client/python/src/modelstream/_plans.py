"""How a query is answered."""

from dataclasses import dataclass, field

from modelstream.v1 import query_pb2

_GUARANTEES = {
    query_pb2.GUARANTEE_POLYNOMIAL: "polynomial",
    query_pb2.GUARANTEE_PARAMETERIZED: "parameterized",
    query_pb2.GUARANTEE_AFTER_COMPILATION: "after-compilation",
}


@dataclass(frozen=True)
class Plan:
    """How a stream is answered.

    `guarantee` is "polynomial", "parameterized", "after-compilation" or "none". An `incomplete`
    engine may leave out rows, and runs only if the query names it. `parameter` is the name and the
    value of what the engine's work depends on.
    """

    engine: str
    guarantee: str
    reason: str
    incomplete: bool
    parameter: tuple[str, int] | None = field(default=None, compare=False)
    delay_bound_steps: int | None = field(default=None, compare=False)


def read_plan(plan: query_pb2.Plan) -> Plan:
    return Plan(plan.engine, _GUARANTEES.get(plan.guarantee, "none"), plan.reason, plan.incomplete,
                (plan.parameter.name, plan.parameter.value) if plan.HasField("parameter") else None,
                plan.delay_bound_steps if plan.HasField("delay_bound_steps") else None)
