"""Exact decimal costs, which travel as whole numbers of units of 10**-scale."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

Cost = int | Decimal

MAX_SCALE = 18
# In a ranking by probability, the cost that stands for 0.
IMPOSSIBLE = 2**62
_WIDE = Context(Emin=MIN_EMIN, Emax=MAX_EMAX, prec=28)


def from_units(units: int, scale: int) -> Cost:
    # Arithmetic would round to the precision of the caller's context.
    return Decimal(f"{units}E-{scale}") if scale else units


def to_probability(units: int, scale: int) -> Decimal:
    """Of a cost that is minus a logarithm, with the digits that are right."""
    if units >= IMPOSSIBLE:
        return Decimal(0)
    exponent, fraction = divmod(-units, 10**scale)
    mantissa = f"{10 ** (fraction / 10**scale):.{min(max(scale - 2, 0), 13)}f}"
    return Decimal(f"{mantissa}E{exponent}").normalize(_WIDE)


def scale_of(cost: Decimal) -> int:
    """The number of digits after the point, without closing zeros."""
    return len(f"{cost:f}".partition(".")[2].rstrip("0"))


def to_units(cost: Decimal, scale: int) -> int:
    numerator, denominator = cost.as_integer_ratio()
    return int(numerator * 10**scale // denominator)
