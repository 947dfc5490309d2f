"""What a server says about a session, as plain data. session.proto describes each field."""

import dataclasses
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, TypeVar

from modelstream._layout import Key
from modelstream._plans import Plan, read_plan
from modelstream._upload import FORMATS
from modelstream.v1 import session_pb2

T = TypeVar("T")


@dataclass(frozen=True)
class SessionInfo:
    """A session's sizes and times. `format` is None for a theory that was given as data."""

    name: str
    filename: str
    format: str | None
    variable_count: int
    reported_count: int
    clause_count: int
    xor_count: int
    soft_clause_count: int
    relation_count: int
    constraint_count: int
    has_domains: bool
    digest: str
    warnings: tuple[str, ...]
    create_time: datetime | None
    expire_time: datetime | None


@dataclass(frozen=True)
class Feature:
    """A node of a feature model's tree. `parent` is a place in the same list.

    A selected parent has from `group_min` to `group_max` of the features that share a `group`.
    """

    number: int
    name: str
    parent: int | None
    group: int
    group_min: int
    group_max: int
    is_abstract: bool


@dataclass(frozen=True)
class Cluster:
    """A node of a join tree. `parent` is a place in the same list."""

    variables: tuple[Key, ...]
    parent: int | None


@dataclass(frozen=True)
class Culprit:
    """Something that breaks a class. `kind` is a word such as "constraint" or "assumption"."""

    kind: str
    number: int
    name: str
    cause: str
    after_removal: bool


@dataclass(frozen=True)
class ClassDistance:
    """How many constraints, and other things, break a class, with the first of each."""

    member: bool
    constraint_count: int
    constraints: tuple[Culprit, ...]
    other_count: int
    others: tuple[Culprit, ...]
    removal_suffices: bool
    fewest: bool


@dataclass(frozen=True)
class Measure:
    """A parameter of the theory, and which engine it allows or rules out."""

    value: int | None
    meaning: str


@dataclass(frozen=True)
class StreamExplanation:
    """What keeps one kind of stream from a better guarantee, and what would help, in sentences."""

    plan: Plan | None
    obstacles: tuple[str, ...]
    remedies: tuple[str, ...]


@dataclass(frozen=True)
class Explanation:
    """`horn_if_assumed` has the first of the variables whose values would make the theory Horn."""

    constraint_count: int
    classes: dict[str, ClassDistance]
    measures: dict[str, Measure]
    horn_if_assumed: tuple[Key, ...]
    horn_if_assumed_count: int
    streams: dict[str, StreamExplanation]


@dataclass(frozen=True)
class Inspection(SessionInfo):
    """What can be told before any row is asked for. The last three are None unless asked for.

    `classes` are those that the theory is in, and `obstacles` has a reason for each of the others.
    `plans` says what "all", "ranked", "ranked-descending" and "minimal" would get.
    """

    classes: tuple[str, ...]
    obstacles: dict[str, str]
    plans: dict[str, Plan]
    refuted: bool
    fixed_count: int
    unused_count: int
    unused_variables: tuple[range, ...]
    non_horn_clause_count: int
    vertex_cover: int
    cycle_cutset: int
    induced_width: int | None
    unique_minimal_model: bool | None
    why: Explanation | None
    join_tree: tuple[Cluster, ...] | None
    features: tuple[Feature, ...] | None


def _copy(result: type[T], message: Any, /, **given: Any) -> T:
    """Takes the fields that are not given from the message, with None for an unset one."""
    for field in dataclasses.fields(result):
        if field.name in given:
            continue
        value = getattr(message, field.name)
        if not isinstance(value, (int, str)):
            value = tuple(value)
        elif (message.DESCRIPTOR.fields_by_name[field.name].containing_oneof
              and not message.HasField(field.name)):
            value = None
        given[field.name] = value
    return result(**given)


def _keys(variables: Any) -> tuple[Key, ...]:
    names = variables.names or [""] * len(variables.numbers)
    return tuple(name or number for number, name in zip(variables.numbers, names))


def _culprits(culprits: Any) -> tuple[Culprit, ...]:
    words = {number: name.removeprefix("CULPRIT_KIND_").lower().replace("_", "-")
             for name, number in session_pb2.CulpritKind.items()}
    return tuple(_copy(Culprit, each, kind=words.get(each.kind, "unspecified"))
                 for each in culprits)


def _explanation(why: session_pb2.Explanation) -> Explanation:
    return Explanation(
        why.constraint_count,
        {each.name: _copy(ClassDistance, each, constraints=_culprits(each.constraints),
                          others=_culprits(each.others)) for each in why.classes},
        {each.name: _copy(Measure, each) for each in why.measures},
        _keys(why.horn_if_assumed), why.horn_if_assumed.count,
        {each.kind: _copy(StreamExplanation, each,
                          plan=read_plan(each.plan) if each.HasField("plan") else None)
         for each in why.streams})


def read_info(session: session_pb2.Session) -> SessionInfo:
    formats = {number: word for word, number in FORMATS.items() if word != "auto"}
    times = {field: getattr(session, field).ToDatetime().replace(tzinfo=timezone.utc)
             if session.HasField(field) else None for field in ("create_time", "expire_time")}
    return _copy(SessionInfo, session, format=formats.get(session.format), **times)


def read_inspection(session: session_pb2.Session,
                    request: session_pb2.GetSessionRequest) -> Inspection:
    analysis = session.analysis
    return _copy(
        Inspection, analysis, **vars(read_info(session)),
        classes=tuple(each.name for each in analysis.classes if each.member),
        obstacles={each.name: each.obstacle for each in analysis.classes if not each.member},
        plans={each.kind: read_plan(each.plan) for each in analysis.forecasts},
        unused_variables=tuple(range(run.first, run.last + 1) for run in analysis.unused_variables),
        why=_explanation(analysis.explanation) if analysis.HasField("explanation") else None,
        join_tree=tuple(_copy(Cluster, each, variables=_keys(each)) for each in analysis.join_tree)
        if request.include_join_tree else None,
        features=tuple(_copy(Feature, each) for each in session.features)
        if request.include_features else None)
