"""Checks the arguments that queries share, and turns them into the API's messages."""

from collections.abc import Iterable
from typing import Any, Literal

from modelstream._expressions import Expression, condition
from modelstream._literals import Literals, Variables, items, literals, variable_set
from modelstream._numbers import optional_integer
from modelstream.v1 import query_pb2, stream_pb2, theory_pb2

Among = Literal["assumptions", "soft", "constraints"]
_Condition = str | Expression | theory_pb2.Expression
Where = _Condition | Iterable[_Condition]

# The most that a Duration holds.
_MAX_SECONDS = 315_576_000_000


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


def _condition(given: Any) -> theory_pb2.Expression:
    if isinstance(given, theory_pb2.Expression):
        return given
    if not isinstance(given, (str, bool, Expression)):
        raise TypeError(f"a condition in where must be text or an expression, not {given!r:.40}")
    return theory_pb2.Expression(text=given if isinstance(given, str) else str(condition(given)))


def query(project: Variables | None, assume: Literals, where: Where, engine: str = "auto",
          require_polynomial: bool = False, assumes_candidates: bool = False) -> query_pb2.Query:
    """An assumption that is more than a literal becomes a condition, unless it is a candidate."""
    others: list[Expression] = []
    assumptions = (literals(assume, "assume, as the candidates,") if assumes_candidates
                   else literals(assume, "assume", others))
    conditions = [where] if isinstance(where, (str, bool, theory_pb2.Expression)) else where
    return query_pb2.Query(
        projection=variable_set(project, "project"), assumptions=assumptions,
        where=[_condition(each) for each in (*items(conditions, "where"), *others)],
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
