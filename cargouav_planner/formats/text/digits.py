"""Numbers written so that they read back as they were."""

import numpy as np

# About 10 nm. A route may graze a tile or a limit, and a millimetre can change its verdict.
_DEGREE_DECIMALS = 13


def rounded_deg(degrees: float) -> float:
    return round(float(degrees), _DEGREE_DECIMALS) + 0.0  # never "-0"


def in_full(value: float) -> str:
    """The shortest digits that give the same number, without an exponent."""
    return np.format_float_positional(float(value), trim="-")
