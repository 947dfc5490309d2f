"""The functions of the text language, and those that stand in for Python's `if`, any and all.

Where a function takes any number of operands, each argument is an operand or an iterable of them.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from modelstream import _language as language
from modelstream._expressions import (
    FALSE, TRUE, Constant, Expression, Kind, Operand, Symbol, SymbolChoice, Var, arithmetic,
    check_symbol, condition, equal, number, operand)
from modelstream._labelled import check_not_labelled
from modelstream._numbers import Number

Conditions = Expression | Iterable[Expression]
Operands = Operand | Iterable[Operand]


def flattened(arguments: Iterable[Any]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, (Expression, str, bytes)) or not isinstance(argument, Iterable):
            yield argument
        elif isinstance(argument, Mapping):
            raise TypeError("the operands cannot be a dict; give its values()")
        else:
            check_not_labelled(argument, "the operands")
            yield from argument.flat if isinstance(argument, np.ndarray) else argument


def _conditions(arguments: Iterable[Any]) -> tuple[Expression, ...]:
    return tuple(map(condition, flattened(arguments)))


def _are_symbols(operands: Sequence[Expression], function: str) -> bool:
    kinds = {each._kind is Kind.SYMBOL for each in operands}
    if len(kinds) > 1:
        raise TypeError(f"{function} takes numbers or symbols, but not both")
    return True in kinds


def constant(value: bool | Number | str) -> Expression:
    """A truth value, a number or a symbol as an expression."""
    if isinstance(value, (bool, np.bool_)):
        return TRUE if value else FALSE
    return operand(value)


def all_of(*conditions: Conditions) -> Expression:
    """Whether each holds. True if there are none."""
    operands = _conditions(conditions)
    return Expression("&", operands) if operands else TRUE


def any_of(*conditions: Conditions) -> Expression:
    """Whether at least one holds. False if there are none."""
    operands = _conditions(conditions)
    return Expression("|", operands) if operands else FALSE


def implies(premise: Expression, conclusion: Expression) -> Expression:
    """As premise >> conclusion, but it may be an operand of any operator."""
    return Expression("->", (condition(premise), condition(conclusion)))


def iff(left: Expression, right: Expression) -> Expression:
    """Whether both hold, or neither."""
    return Expression("<->", (condition(left), condition(right)))


def _cardinality(function: str, sign: str, count: Operand, conditions: Iterable[Any]) -> Expression:
    bound, operands = number(count), _conditions(conditions)
    if bound._kind is Kind.CONDITION:
        raise TypeError(f"the first argument says how many conditions hold, but "
                        f"{language.excerpt(bound)} is a condition; to count it as 0 or 1, put a + "
                        "before it")
    if operands and isinstance(bound, Constant):
        return Expression(function, (bound, *operands))
    return Expression(sign, (sum_of(operands), bound))


def at_least(count: Operand, *conditions: Conditions) -> Expression:
    """Whether `count` of the conditions hold, or more."""
    return _cardinality("atleast", ">=", count, conditions)


def at_most(count: Operand, *conditions: Conditions) -> Expression:
    """Whether `count` of the conditions hold, or fewer."""
    return _cardinality("atmost", "<=", count, conditions)


def exactly(count: Operand, *conditions: Conditions) -> Expression:
    """Whether just `count` of the conditions hold."""
    return _cardinality("exactly", "=", count, conditions)


def sum_of(*numbers: Operands) -> Expression:
    """As sum(), but an expression even if there is nothing to add."""
    operands = list(flattened(numbers))
    return arithmetic("+", *operands) if operands else Constant(Decimal(0))


def _extreme(function: str, numbers: Iterable[Any]) -> Expression:
    operands = list(flattened(numbers))
    if not operands:
        raise ValueError(f"{function}_of needs at least one number")
    return arithmetic(function, *operands)


def min_of(*numbers: Operands) -> Expression:
    """The least of the numbers."""
    return _extreme("min", numbers)


def max_of(*numbers: Operands) -> Expression:
    """The greatest of the numbers."""
    return _extreme("max", numbers)


def all_different(*values: Operands | str) -> Expression:
    """Whether no two of the numbers, or of the symbols, are equal."""
    operands = tuple(map(operand, flattened(values)))
    if _are_symbols(operands, "all_different") and not all(
            isinstance(each, Var) for each in operands):
        return all_of(equal(*pair, operator="!=") for pair in itertools.combinations(operands, 2))
    return Expression("alldifferent", operands) if operands else TRUE


def if_else(test: Expression, then: Operand | str, otherwise: Operand | str) -> Expression:
    """`then` if the test holds, and `otherwise` if not. The other may divide by zero."""
    branches = operand(then), operand(otherwise)
    if _are_symbols(branches, "if_else"):
        return SymbolChoice(condition(test), *branches)
    return Expression("if", (condition(test), *branches), max(each._kind for each in branches),
                      any(each._is_signed for each in branches))


def _cell(column: Expression, value: Any) -> str:
    if value is ...:
        return "*"
    cell = operand(value)
    if not isinstance(cell, Symbol if column._kind is Kind.SYMBOL else Constant):
        raise TypeError(f"{value!r:.40} is no value for the column {language.excerpt(column)}")
    if isinstance(cell, Symbol):
        check_symbol(column, cell.value)
    return cell._operator


def in_table(columns: Iterable[Expression], rows: Iterable[Iterable[Any]]) -> Expression:
    """Whether the columns' values form one of the rows, in which `...` matches any value."""
    subjects = tuple(map(operand, columns))
    if not subjects or any(isinstance(each, (Symbol, SymbolChoice)) for each in subjects):
        raise ValueError("a table needs at least one column, and a symbolic one must be a variable")
    check_not_labelled(rows, "rows")
    lines = []
    for index, row in enumerate(rows):
        cells = list(flattened([row]))
        if len(cells) != len(subjects):
            raise ValueError(f"rows[{index}] has {len(cells)} values for {len(subjects)} columns")
        lines.append(", ".join(map(_cell, subjects, cells)))
    if len(subjects) > 1:
        table = "{" + ", ".join(f"({line})" for line in lines) + "}"
        return Expression("in", (language.Node("", subjects), language.Node(table)))
    # The language has no table of one column.
    if "*" in lines:
        return equal(subjects[0], subjects[0])
    return Expression("in", (subjects[0], language.Node("{" + ", ".join(lines) + "}")))
