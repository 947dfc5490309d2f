"""Writes expressions in the language of .theory files, in linear time and without recursion."""

import re
from collections.abc import Iterator
from typing import Any

_PLAIN_NAME = re.compile(r"[A-Za-z_]\w*(\.\w+|\[\d+\])*", re.ASCII)
# A server would read a no-break space as a plain one.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f\xa0\u202f\ud800-\udfff]")
_KEYWORDS = frozenset("not and or xor in true false var show soft min max minimize maximize "
                      "minimise maximise".split())

(_IFF, _IMPLIES, _OR, _XOR, _AND, _NOT, _COMPARISON, _SUM, _QUOTIENT, _PRODUCT, _SIGN,
 _ATOM) = range(12)
# How tightly an operator binds, and how tightly its first and its later operands must, to go
# without brackets. Chains need none, which keeps them within the server's limit on nesting.
_INFIX = {
    "<->": (_IFF, _IFF, _IFF), "->": (_IMPLIES, _OR, _IMPLIES), "|": (_OR, _OR, _OR),
    "^": (_XOR, _XOR, _XOR), "&": (_AND, _AND, _AND), "+": (_SUM, _SUM, _SUM),
    "-": (_SUM, _SUM, _QUOTIENT), "*": (_PRODUCT, _PRODUCT, _PRODUCT),
    "/": (_QUOTIENT, _QUOTIENT, _SIGN), "%": (_QUOTIENT, _QUOTIENT, _SIGN),
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "in"), (_COMPARISON, _SUM, _SUM)),
}
_PREFIX = {"not": ("!", _NOT), "negative": ("-", _SIGN)}
# Twice what a server reads in one statement by default.
_MOST_NODES = 25_000_000


class Node:
    """An operator of the language with its operands, a function with its arguments, or a leaf.

    The operator of a leaf is its text. That of a list in brackets is empty.
    """

    __slots__ = ("_operator", "_operands", "_size")

    def __init__(self, operator: str, operands: tuple[Any, ...] = ()) -> None:
        self._operator = operator
        self._operands = operands
        size = 1
        for operand in operands:
            size += operand._size
        self._size: int = min(size, _MOST_NODES)


def check_name(name: Any, what: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"{what} must be a string, not the {type(name).__name__} {name!r:.40}")
    if not name or _UNWRITABLE.search(name):
        raise ValueError(f"{what} cannot be empty, or have control characters or no-break spaces: "
                         f"{name!r:.40}")
    # The value of a subclass, such as a member of an Enum, whatever it prints as.
    return str.__str__(name)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def written_name(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) and name not in _KEYWORDS else quoted(name)


def written_value(value: int | str) -> str:
    return quoted(value) if isinstance(value, str) else str(value)


def pieces(root: Node) -> Iterator[str | Node]:
    """Signs and leaves, from left to right."""
    waiting: list[str | tuple[Node, int]] = [(root, _IFF)]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item
            continue
        node, least = item
        operator, operands = node._operator, node._operands
        if not operands:
            yield node
            continue
        if operator in _INFIX:
            level, first, later = _INFIX[operator]
            opening, between, closing = "", f" {operator} ", ""
        elif operator in _PREFIX:
            (opening, level), first, later = _PREFIX[operator], _ATOM, _ATOM
            between = closing = ""
        else:
            level, first, later = _ATOM, _IFF, _IFF
            opening, between, closing = f"{operator}(", ", ", ")"
        if level < least:
            opening, closing = f"({opening}", ")"
        if opening:
            yield opening
        if closing:
            waiting.append(closing)
        for operand in operands[:0:-1]:
            waiting += ((operand, later), between)
        waiting.append((operands[0], first))


def check_size(root: Node) -> None:
    if root._size >= _MOST_NODES:
        raise ValueError(f"the expression has over {_MOST_NODES:,} parts when each use of a shared "
                         "one is written out; give the shared part a variable of its own")


def write(root: Node, leaves: list[Node] | None = None) -> str:
    """Adds the leaves that it meets to `leaves`."""
    check_size(root)
    words = []
    for piece in pieces(root):
        if isinstance(piece, str):
            words.append(piece)
            continue
        words.append(piece._operator)
        if leaves is not None:
            leaves.append(piece)
    return "".join(words)


def excerpt(root: Node, length: int = 60) -> str:
    text = ""
    for piece in pieces(root):
        text += piece if isinstance(piece, str) else piece._operator
        if len(text) > length:
            return text[:length] + "..."
    return text
