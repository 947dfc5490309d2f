"""Expressions over variables, made with Python's operators. Each operator takes constant time.

Python binds `>>`, `&`, `^` and `|` more tightly than comparisons, and `>>` most tightly of the
four, where logic does the opposite. An operator cannot see its operands' brackets. So it refuses
whatever a missing bracket would have produced, and a function says the same without doubt.
"""

import difflib
import enum
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, Union

import numpy as np

from modelstream import _language as language
from modelstream._layout import Domain, Key, Value
from modelstream._numbers import Number, digits, exact, integer

Operand = Union["Expression", Number]

_BRACKETS = ("Python applies &, |, ^ and >> before a comparison, so put each comparison in "
             "brackets, as in (x <= 3) & b")
# Choices between symbols are taken apart by recursion, and a server reads 200 levels of brackets.
_DEEPEST_CHOICE = 150


class Kind(enum.IntEnum):
    """Each of the first three can stand for the next."""

    CONDITION = 0
    INTEGER = 1
    DECIMAL = 2
    SYMBOL = 3


class Expression(language.Node):
    """A condition, a number or a symbol that depends on variables. str() gives it as text."""

    __slots__ = ("_kind", "_is_signed", "_is_bare")
    # Otherwise a NumPy number on the left of a comparison asks for the result's truth.
    __array_ufunc__ = None

    def __init__(self, operator: str, operands: tuple[language.Node, ...],
                 kind: Kind = Kind.CONDITION, is_signed: bool = False,
                 is_bare: bool = False) -> None:
        super().__init__(operator, operands)
        self._kind = kind
        self._is_signed = is_signed  # it may be negative
        self._is_bare = is_bare  # it came straight from &, |, ^ or >>

    def is_in(self, values: Iterable[Operand | str]) -> "Expression":
        """Whether it has one of the values, which may be a `range`."""
        if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
            raise TypeError(f"is_in takes a list or a range, not {values!r:.40}")
        if isinstance(values, range) and values.step == 1 and values:
            return self.between(values[0], values[-1])
        items = [operand(value) for value in values]
        for item in items:
            _check_comparable(self, item)
        listed = [item for item in items if isinstance(item, (Constant, Symbol))]
        cases = [equal(self, item) for item in items if not isinstance(item, (Constant, Symbol))]
        if isinstance(self, (Symbol, SymbolChoice)):
            cases += (equal(self, item) for item in listed)
        elif listed or not cases:
            members = language.Node("{" + ", ".join(item._operator for item in listed) + "}")
            cases.append(Expression("in", (self, members)))
        return Expression("|", tuple(cases)) if cases else FALSE

    def between(self, low: Operand, high: Operand) -> "Expression":
        """Whether low <= self <= high."""
        return Expression("<=", (number(low), number(self), number(high)))

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{language.excerpt(self)} is an expression, so it is not True or False until a "
            "server has solved it. Write &, | and ~ for `and`, `or` and `not`; x.between(0, 3) for "
            "0 <= x <= 3; x.is_in([1, 2]) for `in`; and modelstream's if_else, any_of, all_of, "
            f"min_of and max_of for `if`, any, all, min and max. {_BRACKETS}")

    def __hash__(self) -> int:
        # No two expressions share it, so a dict never has to ask whether they are equal.
        return id(self)

    def __str__(self) -> str:
        return language.write(self)

    def __repr__(self) -> str:
        return f"<{'Var' if isinstance(self, Var) else 'Expression'} {language.excerpt(self)}>"

    def __invert__(self) -> "Expression":
        if condition(self)._operator == "not":
            inner: Expression = self._operands[0]
            return Expression("&", (inner,)) if inner._is_bare else inner
        return Expression("not", (self,))

    def __and__(self, other: "Expression") -> "Expression":
        return _connect("&", self, other)

    def __rand__(self, other: "Expression") -> "Expression":
        return _connect("&", other, self)

    def __or__(self, other: "Expression") -> "Expression":
        return _connect("|", self, other)

    def __ror__(self, other: "Expression") -> "Expression":
        return _connect("|", other, self)

    def __xor__(self, other: "Expression") -> "Expression":
        return _connect("^", self, other)

    def __rxor__(self, other: "Expression") -> "Expression":
        return _connect("^", other, self)

    def __rshift__(self, other: "Expression") -> "Expression":
        return _connect("->", self, other)

    def __rrshift__(self, other: "Expression") -> "Expression":
        return _connect("->", other, self)

    def __eq__(self, other: Operand | str) -> "Expression":  # type: ignore[override]
        return _compare("=", self, other)

    def __ne__(self, other: Operand | str) -> "Expression":  # type: ignore[override]
        return _compare("!=", self, other)

    def __lt__(self, other: Operand) -> "Expression":
        return _compare("<", self, other)

    def __le__(self, other: Operand) -> "Expression":
        return _compare("<=", self, other)

    def __gt__(self, other: Operand) -> "Expression":
        return _compare(">", self, other)

    def __ge__(self, other: Operand) -> "Expression":
        return _compare(">=", self, other)

    def __neg__(self) -> "Expression":
        return arithmetic("negative", self)

    def __pos__(self) -> "Expression":
        return arithmetic("+", self)

    def __abs__(self) -> "Expression":
        return arithmetic("abs", self)

    def __add__(self, other: Operand) -> "Expression":
        return arithmetic("+", self, other)

    def __radd__(self, other: Operand) -> "Expression":
        # sum() starts from 0.
        return +self if type(other) is int and other == 0 else arithmetic("+", other, self)

    def __sub__(self, other: Operand) -> "Expression":
        return arithmetic("-", self, other)

    def __rsub__(self, other: Operand) -> "Expression":
        return arithmetic("-", other, self)

    def __mul__(self, other: Operand) -> "Expression":
        return arithmetic("*", self, other)

    def __rmul__(self, other: Operand) -> "Expression":
        return arithmetic("*", other, self)

    def __pow__(self, exponent: int) -> "Expression":
        return arithmetic("*", *[self] * integer(exponent, "an exponent", 1, 63))

    def __truediv__(self, other: Number) -> "Expression":
        return _divide(self, other)

    def __rtruediv__(self, other: Number) -> "Expression":
        return _divide(other, self)

    def __floordiv__(self, other: Operand) -> "Expression":
        return _floor_divide(self, other)

    def __rfloordiv__(self, other: Operand) -> "Expression":
        return _floor_divide(other, self)

    def __mod__(self, other: Operand) -> "Expression":
        return _modulo(self, other)

    def __rmod__(self, other: Operand) -> "Expression":
        return _modulo(other, self)


class Var(Expression):
    """A variable, made by a Theory or by Session.var. A session knows it by its name."""

    __slots__ = ("_key", "_domain", "_values")

    def __init__(self, key: Key, domain: Domain | None = None) -> None:
        kind, is_signed = Kind.CONDITION, False
        if isinstance(domain, range):
            kind, is_signed = Kind.INTEGER, domain.start < 0
        elif domain is not None and isinstance(domain[0], str):
            kind = Kind.SYMBOL
        elif domain is not None:
            kind, is_signed = Kind.INTEGER, min(map(int, domain)) < 0
        text = language.written_name(key) if isinstance(key, str) else f"${key}"
        super().__init__(text, (), kind, is_signed)
        self._key = key
        self._domain = domain or (0, 1)
        self._values: Collection[Value] = (
            frozenset(domain) if isinstance(domain, tuple) else self._domain)

    @property
    def name(self) -> Key:
        """Its key in Row.values, which is its number if it has no name of its own."""
        return self._key

    @property
    def domain(self) -> Domain:
        """Its values. Those of a Boolean variable are (0, 1)."""
        return self._domain


class Constant(Expression):
    __slots__ = ("value",)

    def __init__(self, value: Decimal) -> None:
        text = digits(value)
        super().__init__(text, (), Kind.DECIMAL if "." in text else Kind.INTEGER, value < 0)
        self.value = value


class Symbol(Expression):
    __slots__ = ("value", "_values")

    def __init__(self, value: str) -> None:
        self.value = language.check_name(value, "a symbol")
        super().__init__(language.quoted(self.value), (), Kind.SYMBOL)
        self._values = (self.value,)


class SymbolChoice(Expression):
    """Never sent, since the language takes a symbol in a branch for any variable of that name."""

    __slots__ = ("_values", "_depth")

    def __init__(self, test: Expression, then: Any, otherwise: Any) -> None:
        super().__init__("if", (test, then, otherwise), Kind.SYMBOL)
        self._values = frozenset([*then._values, *otherwise._values])
        self._depth: int = 1 + max(getattr(each, "_depth", 0) for each in (then, otherwise))
        if self._depth > _DEEPEST_CHOICE:
            raise ValueError(f"choices between symbols may be nested {_DEEPEST_CHOICE} deep")
        language.check_size(self)


TRUE = Expression("true", ())
FALSE = Expression("false", ())


def operand(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, (bool, np.bool_)):
        raise TypeError(
            f"Python has already worked this out as {value}, as it does `x in {{1, 2}}`, `x is y` "
            "and a comparison of an empty sum(). Write x.is_in({1, 2}), x == y or sum_of(); a or "
            f"~a for a == {value}; or constant({value}) if that is what you mean")
    return Symbol(value) if isinstance(value, str) else Constant(exact(value, "an operand"))


def number(value: Any) -> Expression:
    result = operand(value)
    if result._kind is Kind.SYMBOL:
        raise TypeError(f"expected a number, but {language.excerpt(result)} is symbolic; it takes "
                        "only ==, != and is_in")
    return result


def condition(value: Any) -> Expression:
    result = operand(value)
    if result._kind is not Kind.CONDITION:
        what = "symbolic" if result._kind is Kind.SYMBOL else "a number"
        hint = "The opposite of a is ~a" if result._operator == "negative" else _BRACKETS
        raise TypeError(f"expected a condition, but {language.excerpt(result)} is {what}. {hint}")
    return result


def arithmetic(operator: str, *values: Any) -> Expression:
    operands = tuple(map(number, values))
    kind, is_signed = Kind.INTEGER, operator in ("-", "negative")
    for each in operands:
        kind, is_signed = max(kind, each._kind), is_signed or each._is_signed
    return Expression(operator, operands, kind, is_signed and operator != "abs")


def equal(left: Expression, right: Expression, operator: str = "=") -> Expression:
    """Of two numbers or two symbols. `operator` may also be "!="."""
    if left._kind is not Kind.SYMBOL:
        return Expression(operator, (left, right))
    if isinstance(left, Symbol) or isinstance(right, SymbolChoice):
        left, right = right, left
    if isinstance(left, SymbolChoice):
        test, then, otherwise = left._operands
        return Expression("if", (test, equal(then, right, operator),
                                 equal(otherwise, right, operator)))
    assert isinstance(left, (Var, Symbol))
    if not isinstance(right, Symbol):
        # In brackets, a name is a variable's even if the left side has such a value.
        return Expression(operator, (left, Expression("", (right,), Kind.SYMBOL)))
    if isinstance(left, Var) and right.value in left._values:
        return Expression(operator, (left, right))
    return TRUE if (right.value in left._values) == (operator == "=") else FALSE


def check_symbol(subject: Any, symbol: str) -> None:
    if symbol not in subject._values:
        nearest = difflib.get_close_matches(symbol, subject._values, 1)
        raise ValueError(f"{symbol!r} is not a value of {language.excerpt(subject)}"
                         + (f"; did you mean {nearest[0]!r}?" if nearest else ""))


def _check_comparable(left: Expression, right: Expression) -> None:
    if (left._kind is Kind.SYMBOL) != (right._kind is Kind.SYMBOL):
        raise TypeError(f"cannot compare {language.excerpt(left)} with {language.excerpt(right)}, "
                        "as only one of them is symbolic")
    if isinstance(right, Symbol) and not isinstance(left, Symbol):
        check_symbol(left, right.value)


def _connect(operator: str, left: Any, right: Any) -> Expression:
    operands = condition(left), condition(right)
    # To the right of >>, another can only have had brackets.
    for each in operands[:1] if operator == "->" else operands:
        if each._is_bare and each._operator == "->":
            sign = ">>" if operator == "->" else operator
            raise TypeError(
                f"{language.excerpt(each)} is an operand of {sign}, which may be a slip: Python "
                f"reads a >> b {sign} c as (a >> b) {sign} c. Put each side of >> in brackets. If "
                "the implication is meant to be the operand, write it as implies(a, b)")
    return Expression(operator, operands, is_bare=True)


def _compare(operator: str, left: Expression, other: Any) -> Expression:
    right = operand(other)
    for each in (left, right):
        if each._is_bare:
            raise TypeError(
                f"{language.excerpt(each)} is one side of a comparison, which may be a slip: "
                f"{_BRACKETS}. If it is meant, write iff(a, b & c) for a == (b & c), or make that "
                "side with all_of, any_of or implies")
    if operator not in ("=", "!="):
        return Expression(operator, (number(left), number(right)))
    _check_comparable(left, right)
    return equal(left, right, operator)


def _divisor(value: Any) -> Expression:
    result = number(value)
    if isinstance(result, Constant) and not result.value:
        raise ZeroDivisionError("an expression is divided by zero")
    return result


def _divide(left: Any, right: Any) -> Expression:
    divisor = _divisor(right)
    try:
        if isinstance(divisor, Constant):
            return arithmetic("*", exact(1 / Fraction(divisor.value), "the factor"), left)
    except ValueError:
        pass
    raise ValueError(f"a division by {language.excerpt(divisor)} may have no exact decimal result; "
                     "round down with //, or multiply the other side instead")


def _modulo(left: Any, right: Any) -> Expression:
    """With the sign of the divisor, as in Python. The language's has that of the dividend."""
    divisor = _divisor(right)
    result = arithmetic("%", left, divisor)
    if result._is_signed:
        result = arithmetic("%", result + divisor, divisor)
        result._is_signed = divisor._is_signed
    return result


def _floor_divide(left: Any, right: Any) -> Expression:
    """Rounds down, as in Python. The language rounds towards zero."""
    dividend, divisor = number(left), _divisor(right)
    result = arithmetic("/", dividend, divisor)
    if result._kind is Kind.DECIMAL:
        raise TypeError(f"// takes whole numbers, but {language.excerpt(result)} has decimals")
    if result._is_signed:
        return arithmetic("/", dividend - _modulo(dividend, divisor), divisor)
    return result


def as_literal(expression: Expression) -> tuple[Var, Value, bool] | None:
    """The variable, the value and whether it has it, if the expression says no more than that."""
    holds = True
    while len(expression._operands) == 1 and expression._operator in ("not", "&", "|"):
        holds ^= expression._operator == "not"
        expression = expression._operands[0]
    if isinstance(expression, Var):
        return (expression, int(holds), True) if expression._kind is Kind.CONDITION else None
    if expression._operator not in ("=", "!="):
        return None
    variable, other = expression._operands
    holds ^= expression._operator == "!="
    value: Value
    if isinstance(other, Symbol):
        value = other.value
    elif isinstance(other, Constant) and other._kind is Kind.INTEGER:
        value = int(other.value)
    else:
        return None
    if not isinstance(variable, Var) or value not in variable._values:
        return None
    if variable._kind is Kind.CONDITION:
        return variable, int(value == holds), True
    return variable, value, holds
