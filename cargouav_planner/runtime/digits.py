"""Numbers as they are written: in full for a file, or rounded to the safe side for a person."""

import math

import numpy as np

# About 10 nm. A route may graze a tile or a limit, and a millimetre can change its verdict.
_DEGREE_DECIMALS = 13


def rounded_deg(degrees: float) -> float:
    return round(float(degrees), _DEGREE_DECIMALS) + 0.0  # never "-0"


def in_full(value: float) -> str:
    """The shortest digits that give the same number, without an exponent."""
    return np.format_float_positional(float(value), trim="-")


def rounded_up(value: float, decimals: int) -> float:
    """A limit as it is advised: so that the figure shown is enough."""
    return float(math.ceil(value * 10**decimals - 1e-9) / 10**decimals)


def rounded_down(value: float, decimals: int) -> float:
    return 0.0 - rounded_up(-value, decimals)


def percent(chance: float) -> str:
    """Rounded down, so that no risk is rounded away."""
    return f"{rounded_down(chance, 3):.1%}"
