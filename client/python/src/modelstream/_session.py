"""A theory on a server, and the questions that it answers."""

import decimal
import difflib
import time
from typing import Any

from modelstream import _arguments as arguments
from modelstream import _counts as counts
from modelstream import _orders as orders
from modelstream import _weights
from modelstream._arguments import Among, Where
from modelstream._copies import Copies
from modelstream._counts import Importance, Minimal
from modelstream._errors import Error, broken
from modelstream._expressions import Var
from modelstream._inspection import Inspection, read_inspection
from modelstream._layout import Columns, Key, Layout
from modelstream._literals import Literals, Variables
from modelstream._numbers import MAX_UINT64, Number, integer, optional_integer
from modelstream._reader import Reader
from modelstream._replicas import Route
from modelstream._rows import Row
from modelstream._stream import ClauseStream, Stream
from modelstream._warnings import warn_caller
from modelstream._weights import Probabilities, Weights
from modelstream.v1 import answer_pb2, session_pb2, stream_pb2


def _row(answer: answer_pb2.FindModelResponse | answer_pb2.PropagateResponse) -> Row | None:
    if answer.satisfiability == answer_pb2.SATISFIABILITY_UNSATISFIABLE:
        return None
    columns = Columns(tuple(abs(literal) for literal in answer.literals), tuple(answer.names),
                      not answer.values)
    return Row(columns, [value.symbol or value.integer for value in answer.values]
               or [int(literal > 0) for literal in answer.literals])


class Session:
    """An immutable theory. Threads may share it.

    In every query, `project` lists the reported variables, as themselves or by name or number, or
    is "all". `assume` lists literals, such as [motor, ~rack, size == 40] or [1, "-rack"],
    or maps variables to values. `where` is a condition, as an expression or as text such as
    "motor -> load <= 80", or a list of them.
    `timeout` is in seconds, and raises DeadlineExceededError.
    """

    def __init__(self, copies: Copies, description: session_pb2.Session) -> None:
        self._copies = copies
        self._description = description
        self._layout: Layout | None = None

    @property
    def name(self) -> str:
        """What Client.session and the command line's --session take."""
        return self._description.name

    @property
    def variable_count(self) -> int:
        return self._description.variable_count

    @property
    def warnings(self) -> tuple[str, ...]:
        """The server's doubts about the input."""
        return tuple(self._description.warnings)

    def var(self, variable: Key) -> Var:
        """The variable with this name or number, for use in expressions."""
        if self._layout is None:
            with self.all(project="all", limit=0) as stream:
                self._layout = stream._reader.read_header()[0]
                stream._rest_of_block()
        columns = self._layout.columns
        if (place := columns.places.get(variable)) is None:
            if variable in columns.names:
                raise KeyError(f"several variables are named {variable!r}, so give a number")
            nearest = difflib.get_close_matches(str(variable), columns.names, 1)
            raise KeyError(f"the session has no variable {variable!r}"
                           + (f"; did you mean {nearest[0]!r}?" if nearest else ""))
        found = self._layout.variables[place]
        return Var(columns.keys[place], None if found.is_boolean else found.domain)

    def all(self, *, project: Variables | None = None, assume: Literals = (), where: Where = (),
            cubes: bool = False, limit: int | None = None, timeout: float | None = None,
            cursor: str = "", engine: str = "auto", require_polynomial: bool = False) -> Stream:
        """Every row, or disjoint cubes that cover them."""
        return self._stream("EnumerateAll", timeout, stream_pb2.EnumerateAllRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            options=arguments.stream_options(limit, cursor), cubes=cubes))

    def ranked(self, *, project: Variables | None = None, assume: Literals = (),
               where: Where = (), weights: Weights | None = None, min_cost: Number | None = None,
               max_cost: Number | None = None, descending: bool = False, ascending: bool = False,
               optimal: bool = False, likeliest: bool = False,
               min_probability: float | decimal.Decimal | None = None,
               probabilities: Probabilities | None = None,
               limit: int | None = None, timeout: float | None = None,
               cursor: str = "", engine: str = "auto", require_polynomial: bool = False) -> Stream:
        """The rows, cheapest first, or highest first if the theory maximizes.

        `weights` replace the theory's costs and direction. They map literals to costs, as a dict
        or a pandas.Series, or are a sum such as 400*road + 3*load, or the Path of a file.
        `"attribute:price"` takes them from an attribute of a feature model.
        With `likeliest` or `min_probability`, the most probable row comes first. `probabilities`
        then maps literals to weights, in place of the theory's.
        """
        costs = orders.cost_order(weights, min_cost, max_cost, descending, ascending)
        likelihood = orders.likelihood(likeliest, min_probability, probabilities, optimal,
                                       has_costs=costs.ByteSize() > 0)
        request = stream_pb2.EnumerateByWeightRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            options=arguments.stream_options(limit, cursor), weights=_weights.weights(weights),
            descending=descending, ascending=ascending, likeliest=likelihood,
            optimal_only=optimal and likelihood is None)
        orders.set_cost_bound(request, "min_cost", min_cost)
        orders.set_cost_bound(request, "max_cost", max_cost)
        return self._stream("EnumerateByWeight", timeout, request)

    def minimal(self, *, project: Variables | None = None, assume: Literals = (),
                where: Where = (), over: Variables | None = None, given: Variables | None = None,
                maximal: bool = False, containing: Literals = (), max_size: int | None = None,
                ranked: bool = False, weights: Weights | None = None,
                min_cost: Number | None = None, max_cost: Number | None = None,
                descending: bool = False, ascending: bool = False,
                optimal: bool = False, likeliest: bool = False,
                min_probability: float | decimal.Decimal | None = None,
                probabilities: Probabilities | None = None,
                limit: int | None = None, timeout: float | None = None, cursor: str = "",
                engine: str = "auto", require_polynomial: bool = False) -> Stream:
        """The rows of the models that are minimal over `over`, among those alike on `given`.

        With `ranked`, `likeliest` or `min_probability` they come in order, as from ranked(). The
        probability of a row is the product over its true variables alone.
        """
        request = counts.minimal_request(Minimal(
            over=over, given=given, maximal=maximal, containing=containing, max_size=max_size,
            ranked=ranked, weights=weights, min_cost=min_cost, max_cost=max_cost,
            descending=descending, ascending=ascending, optimal=optimal, likeliest=likeliest,
            min_probability=min_probability, probabilities=probabilities))
        request.query.CopyFrom(arguments.query(project, assume, where, engine, require_polynomial))
        request.options.CopyFrom(arguments.stream_options(limit, cursor))
        return self._stream("EnumerateMinimal", timeout, request)

    def sample(self, limit: int | None = None, *, project: Variables | None = None,
               assume: Literals = (), where: Where = (), seed: int = 0, distinct: bool = False,
               weighted: bool = False, probabilities: Probabilities | None = None,
               timeout: float | None = None, cursor: str = "", engine: str = "auto",
               require_polynomial: bool = False) -> Stream:
        """`limit` rows, drawn independently and uniformly. The same seed gives the same draws.

        With `distinct`, no row comes twice, and the limit may be left out. With `weighted`, a row
        is drawn in proportion to its weight, from `probabilities` or else from the theory.
        """
        if limit is None and not distinct:
            raise TypeError("a sample needs a limit, unless it is distinct")
        return self._stream("SampleModels", timeout, stream_pb2.SampleModelsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            options=arguments.stream_options(limit, cursor),
            seed=integer(seed, "seed", 0, MAX_UINT64), distinct=distinct,
            weighted=weighted, probabilities=_weights.probabilities(probabilities)))

    def project(self, variables: Variables, *, assume: Literals = (), where: Where = (),
                limit: int | None = None, timeout: float | None = None, cursor: str = "",
                engine: str = "auto", require_polynomial: bool = False) -> ClauseStream:
        """Clauses over the variables, by their numbers, that hold for exactly the rows."""
        return ClauseStream(Reader(self._copies, "Project", stream_pb2.ProjectRequest(
            query=arguments.query(variables, assume, where, engine, require_polynomial),
            options=arguments.stream_options(limit, cursor)), arguments.seconds(timeout)))

    def conflicts(self, *, among: Among | None = None, project: Variables | None = None,
                  assume: Literals = (), where: Where = (), limit: int | None = None,
                  timeout: float | None = None, cursor: str = "", engine: str = "auto",
                  require_polynomial: bool = False) -> Stream:
        """The minimal sets of candidates that cannot hold together, as rows' true variables.

        By default the candidates are the assumptions if there are any, else the soft constraints,
        else all constraints. `project` chooses among them, and the others hold.
        """
        return self._stream("EnumerateConflicts", timeout, stream_pb2.EnumerateConflictsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial,
                                  assumes_candidates=among in (None, "assumptions")),
            options=arguments.stream_options(limit, cursor), among=arguments.candidates(among)))

    def repairs(self, *, among: Among | None = None, project: Variables | None = None,
                assume: Literals = (), where: Where = (), ranked: bool = False,
                weights: Weights | None = None, min_cost: Number | None = None,
                max_cost: Number | None = None, descending: bool = False,
                ascending: bool = False, optimal: bool = False,
                limit: int | None = None, timeout: float | None = None, cursor: str = "",
                engine: str = "auto", require_polynomial: bool = False) -> Stream:
        """The minimal sets of candidates whose removal leaves a model. See conflicts().

        With `ranked` they come cheapest first. Removing a soft constraint costs its weight and any
        other candidate 1, unless `weights` maps candidates to costs.
        """
        costs = orders.cost_order(weights, min_cost, max_cost, descending, ascending, optimal)
        if not ranked and costs.ByteSize() > 0:
            raise ValueError("the arguments about costs need ranked=True")
        return self._stream("EnumerateRepairs", timeout, stream_pb2.EnumerateRepairsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial,
                                  assumes_candidates=among in (None, "assumptions")),
            options=arguments.stream_options(limit, cursor), among=arguments.candidates(among),
            ranked=costs if ranked else None))

    def count(self, *, project: Variables | None = None, assume: Literals = (), where: Where = (),
              minimal: bool | Minimal = False, timeout: float | None = None,
              engine: str = "auto", require_polynomial: bool = False) -> int:
        """The exact number of rows, or of minimal rows."""
        answer = self._ask("CountModels", timeout, answer_pb2.CountModelsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            minimal=counts.counted_rows(minimal)))
        return counts.whole_number(answer.count)

    def has_at_least(self, rows: int, *, project: Variables | None = None, assume: Literals = (),
                     where: Where = (), minimal: bool | Minimal = False,
                     timeout: float | None = None, engine: str = "auto",
                     require_polynomial: bool = False) -> bool:
        """Whether there are that many rows, which can be far easier than counting them."""
        return bool(self._ask("CountModels", timeout, answer_pb2.CountModelsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            minimal=counts.counted_rows(minimal),
            at_least=integer(rows, "rows", 0, MAX_UINT64))).reached)

    def weighted_count(self, *, project: Variables | None = None, assume: Literals = (),
                       where: Where = (), minimal: bool | Minimal = False,
                       probabilities: Probabilities | None = None,
                       timeout: float | None = None, engine: str = "auto",
                       require_polynomial: bool = False) -> decimal.Decimal:
        """The sum of the rows' weights, to 15 digits. Of a fault tree, that is its probability.

        `probabilities` maps literals to weights, in place of the theory's.
        """
        return decimal.Decimal(self._ask("CountModels", timeout, answer_pb2.CountModelsRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            weighted=True,
            minimal=counts.counted_rows(minimal, probabilities),
            probabilities=_weights.probabilities(probabilities))).weight)

    def count_by_variable(self, *, project: Variables | None = None, assume: Literals = (),
                          where: Where = (), minimal: bool | Minimal = False,
                          weighted: bool = False, probabilities: Probabilities | None = None,
                          timeout: float | None = None, engine: str = "auto",
                          require_polynomial: bool = False) -> dict[Key, Any]:
        """For each variable, the number of rows in which it is true, or their weight as a Decimal.

        If some variable is not Boolean, each has a dict with such a number for each value.
        """
        found, has_domains = self._ask_by_variable(timeout, answer_pb2.CountByVariableRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            weighted=weighted,
            minimal=counts.counted_rows(minimal, probabilities),
            probabilities=_weights.probabilities(probabilities)))
        if weighted:
            return counts.by_variable(found, lambda each: decimal.Decimal(each.count), has_domains)
        return counts.by_variable(found, lambda each: counts.whole_number(each.count), has_domains)

    def importance(self, *, project: Variables | None = None, assume: Literals = (),
                   where: Where = (), minimal: bool | Minimal = False,
                   probabilities: Probabilities | None = None,
                   timeout: float | None = None, engine: str = "auto",
                   require_polynomial: bool = False) -> dict[Key, Importance]:
        """How much each event matters to the weighted count."""
        found, _ = self._ask_by_variable(timeout, answer_pb2.CountByVariableRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            importance=True,
            minimal=counts.counted_rows(minimal, probabilities),
            probabilities=_weights.probabilities(probabilities)))
        return counts.by_variable(found, counts.importance_of, by_value=False)

    def find(self, *, project: Variables | None = None, assume: Literals = (), where: Where = (),
             timeout: float | None = None, engine: str = "auto", require_polynomial: bool = False,
             seed: int | None = None, max_flips: int | None = None,
             max_restarts: int | None = None) -> Row | None:
        """One row, or None if there is no model. The last three steer the engine "gsat"."""
        if engine != "gsat" and (seed, max_flips, max_restarts) != (None, None, None):
            raise ValueError('seed, max_flips and max_restarts need engine="gsat"')
        answer = self._ask("FindModel", timeout, answer_pb2.FindModelRequest(
            query=arguments.query(project, assume, where, engine, require_polynomial),
            seed=integer(0 if seed is None else seed, "seed", 0, MAX_UINT64),
            max_flips=optional_integer(max_flips, "max_flips", 0),
            max_restarts=optional_integer(max_restarts, "max_restarts", 0)))
        if answer.satisfiability == answer_pb2.SATISFIABILITY_UNKNOWN:
            raise Error("the server did not find out whether there is a model")
        return _row(answer)

    def propagate(self, *, project: Variables | None = None, assume: Literals = (),
                  where: Where = (), backbone: bool = False,
                  timeout: float | None = None) -> Row | None:
        """The variables that unit propagation fixes, or with `backbone` that all models agree on.

        None if that shows that there is no model.
        """
        return _row(self._ask("Propagate", timeout, answer_pb2.PropagateRequest(
            query=arguments.query(project, assume, where), backbone=backbone)))

    def inspect(self, *, project: Variables | None = None, assume: Literals = (),
                where: Where = (), why: bool = False, limit: int | None = None,
                join_tree: bool = False, features: bool = False) -> Inspection:
        """The theory's sizes and classes, and the plan that each kind of query would get.

        `why` adds what keeps it from a better guarantee, with up to `limit` constraints for each
        class. `join_tree` adds the join tree, and `features` the tree of a feature model.
        """
        if limit is not None and not why:
            raise ValueError("limit needs why=True")
        options = session_pb2.ExplanationOptions(limit=None if limit is None else
                                                 integer(limit, "limit", 1, 1000))
        request = session_pb2.GetSessionRequest(
            view=session_pb2.SESSION_VIEW_FULL, query=arguments.query(project, assume, where),
            why=options if why else None, include_join_tree=join_tree, include_features=features)
        route = Route(self._copies.replicas)

        def attempt(session: str) -> Inspection:
            request.name = session
            return read_inspection(route.endpoint.ask("GetSession", request), request)

        return self._copies.run(route, attempt)

    def compile(self, *, timeout: float | None = None) -> None:
        """Has the server compile the theory now, so that the first count or ranking need not.

        After a failure the session is as good as before.
        """
        self._ask("CountModels", timeout, answer_pb2.CountModelsRequest(keep_circuit=True))

    def close(self) -> None:
        """Deletes the session on the servers, unless it was opened by name or is to be kept."""
        self._copies.close()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Session {self.name} over {self.variable_count} variables>"

    def _stream(self, method: str, timeout: float | None, request: Any) -> Stream:
        return Stream(Reader(self._copies, method, request, arguments.seconds(timeout)))

    def _ask_by_variable(self, timeout: float | None, request: answer_pb2.CountByVariableRequest
                         ) -> tuple[list[answer_pb2.VariableCount], bool]:
        """The counts of every page, within the one timeout, and whether they are by value."""
        start = time.monotonic()
        page = self._ask("CountByVariable", timeout, request)
        found = list(page.counts)
        while page.next_page_token:
            request.page_token = page.next_page_token
            left = None if timeout is None else max(0.0, start + timeout - time.monotonic())
            page = self._ask("CountByVariable", left, request)
            if not page.counts:
                raise broken("an empty page of counts")
            found += page.counts
        return found, page.has_domains

    def _ask(self, method: str, timeout: float | None, request: Any) -> Any:
        route = Route(self._copies.replicas, arguments.seconds(timeout))

        def attempt(session: str) -> Any:
            request.session = session
            arguments.set_timeout(request, route.time_left())
            return route.endpoint.ask(method, request)

        answer = self._copies.run(route, attempt)
        if not getattr(request, "page_token", ""):
            warn_caller(getattr(answer, "warnings", ()))
        return answer
