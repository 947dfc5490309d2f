"""A theory that is built in Python, and sent in the language of .theory files."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, SupportsIndex

from modelstream import _language as language
from modelstream._expressions import Expression, Kind, Operand, Var, condition, number
from modelstream._functions import Conditions, all_of, flattened
from modelstream._layout import Domain, Key
from modelstream._numbers import Number, digits, exact, integer

_LONGEST_DEFAULT_LABEL = 60


class _Rule(NamedTuple):
    label: str | None
    opening: str  # what makes it soft
    text: str


def _declaration(variable: Var) -> str:
    domain = variable.domain
    if variable._kind is Kind.CONDITION:
        return f"var {variable}"
    if isinstance(domain, range):
        return f"var {variable} in {domain[0]}..{domain[-1]}"
    return f"var {variable} in {{{', '.join(map(language.written_value, domain))}}}"


def _listed_domain(name: str, values: Any) -> Domain:
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"the values of {name!r} must be a list, not {values!r:.40}")
    if isinstance(values, range) and values.step == 1 and values:
        return values
    given, what = list(values), f"a value of {name!r}"
    if not given:
        raise ValueError(f"{name!r} needs at least one value")
    domain: Domain
    if isinstance(given[0], str):
        symbols = [language.check_name(value, what) for value in given]
        # The order of a set changes from run to run, and cursors depend on it.
        if isinstance(values, (set, frozenset)):
            symbols.sort()
        domain = tuple(symbols)
    else:
        domain = tuple(sorted(integer(value, what) for value in given))
    if len(set(domain)) < len(domain):
        raise ValueError(f"{name!r} has the same value twice")
    return domain


class Theory:
    """Variables, rules and costs, for Client.load. str() gives it as a .theory file.

    A session keeps the theory as it was when it was loaded.
    """

    def __init__(self) -> None:
        self._variables: dict[str, Var] = {}
        self._borrowed: dict[Key, None] = {}  # the variables that a base must have
        self._rules: list[_Rule] = []
        self._labels: set[str] = set()
        self._objective: str | None = None
        self._shown: list[str] | None = None

    @property
    def variables(self) -> Mapping[str, Var]:
        """By name, in the order in which they were made."""
        return MappingProxyType(self._variables)

    def boolean(self, name: str) -> Var:
        """A new variable that is true or false, and counts as 1 or 0."""
        return self._declare([name], None)[0]

    def booleans(self, *names: str | Iterable[str]) -> list[Var]:
        """One for each name."""
        return self._declare(flattened(names), None)

    def integer(self, name: str, low: SupportsIndex, high: SupportsIndex) -> Var:
        """A new variable with the whole numbers from `low` to `high`, both included."""
        return self.integers([name], low, high)[0]

    def integers(self, names: Iterable[str], low: SupportsIndex, high: SupportsIndex) -> list[Var]:
        """One for each name."""
        least = integer(low, "low")
        return self._declare(flattened([names]), range(least, integer(high, "high", least) + 1))

    def choice(self, name: str, values: Iterable[str] | Iterable[SupportsIndex]) -> Var:
        """A new variable that has one of the values, which are all strings or all integers."""
        return self._declare([name], _listed_domain(name, values))[0]

    def add(self, *conditions: Conditions, label: str | None = None) -> None:
        """Rules that must hold. With a label they are one rule, which conflicts() calls by it."""
        given = list(flattened(conditions))
        if any(isinstance(each, str) for each in given):
            raise TypeError("add takes expressions; give a label as label=, and rules in the text "
                            "language to Client.load_text")
        rules = list(map(condition, given))
        if label is None:
            self._rules += [_Rule(None, "", text) for text in self._write(rules)]
        else:
            self._add_rule(label, "", all_of(rules))

    def soft(self, rule: Expression, cost: Number = 1, *, label: str | None = None) -> None:
        """A rule that a solution may break, at this cost."""
        self._add_rule(label, f"soft {digits(exact(cost, 'the cost'))}: ", condition(rule))

    def minimize(self, objective: Operand) -> None:
        """The cost by which ranked() orders the rows, least first."""
        self._set_objective("minimize", objective)

    def maximize(self, objective: Operand) -> None:
        """The value by which ranked() orders the rows, greatest first."""
        self._set_objective("maximize", objective)

    def show(self, *variables: Var | Iterable[Var]) -> None:
        """The variables that rows report, unless a query has `project`. Several calls add up."""
        shown = list(flattened(variables))
        for each in shown:
            if not isinstance(each, Var):
                raise TypeError(f"show takes variables, not {each!r:.60}")
        names = self._write(shown)
        if self._shown is None:
            self._shown = []
        self._shown += names

    def __str__(self) -> str:
        return self._text(rule.label for rule in self._rules)

    def __repr__(self) -> str:
        return f"<Theory of {len(self._variables)} variables and {len(self._rules)} rules>"

    def _to_upload(self, has_base: bool) -> bytes:
        if self._borrowed and not has_base:
            raise ValueError(f"the variable {next(iter(self._borrowed))!r} belongs to another "
                             "theory; to add to that one, give its session as `base`")
        return self._text(self._every_label()).encode()

    def _every_label(self) -> Iterator[str]:
        """A rule without one goes by its text, as the caller has no file to find a line in."""
        taken = set(self._labels)
        for place, (label, _, text) in enumerate(self._rules, 1):
            if label is None:
                label = text
                if len(text) > _LONGEST_DEFAULT_LABEL:
                    label = f"{text[:_LONGEST_DEFAULT_LABEL]}..."
                while label in taken:
                    label += f"#{place}"
                taken.add(label)
            yield label

    def _text(self, labels: Iterable[str | None]) -> str:
        lines = list(map(_declaration, self._variables.values()))
        for label, (_, opening, text) in zip(labels, self._rules):
            lines.append(("" if label is None else f"{language.written_name(label)}: ")
                         + opening + text)
        if self._objective is not None:
            lines.append(self._objective)
        if self._shown is not None:
            lines.append(f"show {', '.join(self._shown)}".rstrip())
        return "".join(f"{line}\n" for line in lines)

    def _declare(self, names: Iterable[Any], domain: Domain | None) -> list[Var]:
        new: dict[str, Var] = {}
        for each in names:
            name = language.check_name(each, "a variable's name")
            if name in new or name in self._variables or name in self._borrowed:
                raise ValueError(f"the theory already has a variable named {name!r}")
            new[name] = Var(name, domain)
        self._variables.update(new)
        return list(new.values())

    def _write(self, expressions: Iterable[Expression]) -> list[str]:
        leaves: list[language.Node] = []
        texts = [language.write(each, leaves) for each in expressions]
        foreign = [leaf.name for leaf in leaves
                   if isinstance(leaf, Var) and self._variables.get(str(leaf.name)) is not leaf]
        for name in foreign:
            if name in self._variables:
                raise ValueError(f"the variable {name!r} belongs to another theory, though this "
                                 "one has its own of that name")
        self._borrowed.update(dict.fromkeys(foreign))
        return texts

    def _add_rule(self, label: str | None, opening: str, rule: Expression) -> None:
        if label is not None:
            label = language.check_name(label, "a label")
            if label in self._labels:
                raise ValueError(f"another rule has the label {label!r}")
        self._rules.append(_Rule(label, opening, *self._write([rule])))
        if label is not None:
            self._labels.add(label)

    def _set_objective(self, keyword: str, objective: Operand) -> None:
        if self._objective is not None:
            raise ValueError("the theory has an objective already; add the two up, with a weight "
                             "for each")
        self._objective = f"{keyword} {self._write([number(objective)])[0]}"
