"""Elementary functions as short float32 polynomials, which the compiler can vectorise."""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32

from ...runtime.jit import vectorised

_DB_PER_OCTAVE = 10 * math.log10(2)
_LEAST_DB = -250.0  # keeps every product clear of the slow denormal numbers


@vectorised
def bearing_turns(east: Any, north: Any) -> Any:
    """atan2(east, north) in turns, to 2e-6 rad, by a polynomial that vectorises."""
    across, along = abs(east), abs(north)
    ratio = min(across, along) / max(max(across, along), f32(1e-20))
    square = ratio * ratio
    series = f32(0.05265332) + square * f32(-0.0117212)
    series = f32(0.19354346) + square * (f32(-0.11643287) + square * series)
    series = f32(0.99997726) + square * (f32(-0.33262347) + square * series)
    turns = series * ratio * f32(0.5 / math.pi)
    turns = f32(0.25) - turns if across > along else turns
    turns = f32(0.5) - turns if north < 0 else turns
    return f32(1) - turns if east < 0 else turns


@vectorised
def elevation_turns(up: Any, ground: Any) -> Any:
    """atan2(up, ground) in turns, negative below the horizon."""
    turns = bearing_turns(abs(up), ground)
    return -turns if up < 0 else turns


@vectorised
def sine(rad: Any) -> Any:
    """To 2e-4, up to a radian."""
    square = rad * rad
    return rad * (f32(1) + square * (f32(-1 / 6) + square * f32(1 / 120)))


@vectorised
def from_db(db: Any) -> Any:
    """To 0.001 dB. The whole octaves go straight into the float's exponent."""
    octaves = max(db, f32(_LEAST_DB)) * f32(1 / _DB_PER_OCTAVE)
    whole = np.floor(octaves)
    rest = octaves - whole
    series = f32(1) + rest * (f32(0.695425) + rest * (f32(0.226308) + rest * f32(0.078267)))
    return series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@vectorised
def to_db(ratio: Any) -> Any:
    """To 0.001 dB. The whole octaves come straight from the float's exponent."""
    bits = f32(ratio).view(np.int32)
    rest = f32(np.int32(bits & 0x7FFFFF)) * f32(2.0**-23)
    series = f32(-0.678081) + rest * (f32(0.323630) + rest * f32(-0.084285))
    octaves = f32(np.int32((bits >> 23) - 127)) + rest * (f32(1.438638) + rest * series)
    return octaves * f32(_DB_PER_OCTAVE)


@vectorised
def half_turn_sine(half_turns: Any) -> Any:
    """sin(pi x) up to its sign, to 4e-6 of its value."""
    rad = (half_turns - np.floor(half_turns + f32(0.5))) * f32(math.pi)
    square = rad * rad
    series = f32(1 / 120) + square * (f32(-1 / 5040) + square * f32(1 / 362880))
    return rad * (f32(1) + square * (f32(-1 / 6) + square * series))
