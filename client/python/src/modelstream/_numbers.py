"""Checks a caller's numbers, and makes them exact."""

import operator
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex

import numpy as np

from modelstream._costs import MAX_SCALE

Number = SupportsIndex | float | Decimal | Fraction

MAX_VARIABLE = 2**31 - 1
MAX_INT64 = 2**63 - 1
MAX_UINT64 = 2**64 - 1


def integer(value: Any, what: str, least: int = -MAX_INT64 - 1, most: int = MAX_INT64) -> int:
    if isinstance(value, (bool, np.bool_)) or not hasattr(value, "__index__"):
        raise TypeError(f"{what} must be an integer, not the {type(value).__name__} {value!r}")
    number = operator.index(value)
    if not least <= number <= most:
        raise ValueError(f"{what} must be from {least} to {most}, not {number}")
    return number


def optional_integer(value: Any, what: str, least: int = -MAX_INT64 - 1) -> int | None:
    return None if value is None else integer(value, what, least)


def literal_number(value: Any, what: str) -> int:
    number = integer(value, f"a literal in {what}", -MAX_VARIABLE, MAX_VARIABLE)
    if number == 0:
        raise ValueError(f"0 in {what} is not a literal: variables count from 1, and a list needs "
                         "no closing 0")
    return number


def _from_float(value: Any, what: str) -> Decimal:
    # Every decimal of so few digits has a float of its own, so the float gives back what was typed.
    typed = Decimal(str(value))
    significant = "".join(map(str, typed.as_tuple().digits)).rstrip("0")
    if len(significant) > np.finfo(type(value)).precision:
        raise ValueError(f"{what} is the float {value}, whose last digits may be a rounding error; "
                         "round it, or give a Decimal")
    return typed


def _from_fraction(value: Fraction, what: str) -> Decimal:
    units = value * 10**MAX_SCALE
    if units.denominator != 1:
        raise ValueError(f"{what} is {value}, which has over {MAX_SCALE} digits after the point")
    return Decimal(f"{units.numerator}E-{MAX_SCALE}")


def exact(value: Any, what: str) -> Decimal:
    """A float stands for the short decimal that it prints as: 2.15 is 215 hundredths."""
    if isinstance(value, Decimal):
        number = value
    elif isinstance(value, (float, np.floating)):
        number = _from_float(value, what)
    elif hasattr(value, "__index__"):
        return Decimal(integer(value, what))
    elif isinstance(value, Fraction):
        number = _from_fraction(value, what)
    else:
        raise TypeError(f"{what} must be a number, not the {type(value).__name__} {value!r:.40}")
    if not number.is_finite() or abs(number.adjusted()) > 100:
        raise ValueError(f"{what} is out of range: {value}")
    return number


def digits(number: Decimal) -> str:
    """Without an exponent, or closing zeros after the point."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
