"""What one step of a route takes, and how steps add up on the outage clock.

The clock runs from entering a hole until coverage has held for a set distance. Its state is a
pair: the metres that it has run, and the metres of coverage that it still waits for. A metre on
the clock is the time that a metre takes at the cruise speed.
"""

from typing import Any

import numpy as np

from ..runtime.arrays import Records
from ..runtime.jit import inlined, kernel

STEP = np.dtype(
    [
        ("length_m", "f8"),
        ("energy_kj", "f8"),  # infinite where the step is closed
        ("outage_m", "f8"),
        ("toll", "f8"),  # its cost besides energy, handoffs and reconnects
        ("run_m", "f8"),  # its length on the clock, which is more where it is flown slowly
        # The rest of the floats describe the step flown with the clock at rest on entry.
        ("first_hole_m", "f8"),  # where the clock starts; infinite if it never does
        ("first_end_m", "f8"),  # where it first stops, or the step ends
        ("longest_m", "f8"),
        ("clock_m", "f8"),  # its state at the end
        ("wait_m", "f8"),
        ("handoffs", "i4"),
        ("reconnects", "i4"),
        ("unbroken", "?"),  # it starts once, and still runs at the end
    ],
    align=True,
)
CLOCK_FIELDS = (
    "run_m",
    "first_hole_m",
    "first_end_m",
    "longest_m",
    "clock_m",
    "wait_m",
    "unbroken",
)
SLACK_M = 1e-6  # rounding must not break a limit that is met exactly


@inlined
def advance(clock_m: float, wait_m: float, step: Any) -> tuple[float, float, float]:
    """The clock's state after a step, and the most that it read on the way."""
    joined = clock_m > 0 and (step.first_hole_m < wait_m - SLACK_M or step.first_hole_m == 0)
    if joined:
        peak_m = max(clock_m + step.first_end_m, step.longest_m)
        return clock_m + step.run_m if step.unbroken else step.clock_m, step.wait_m, peak_m
    if wait_m > step.run_m + SLACK_M:
        return clock_m + step.run_m, wait_m - step.run_m, clock_m + step.run_m
    return step.clock_m, step.wait_m, max(clock_m + wait_m, step.longest_m)


@kernel
def longest_clock_m(steps: Records, clock_m: float, wait_m: float) -> float:
    """The longest outage along consecutive steps, from the given state of the clock."""
    longest_m = clock_m
    for step in steps:
        clock_m, wait_m, peak_m = advance(clock_m, wait_m, step)
        longest_m = max(longest_m, peak_m)
    return longest_m


def clock_after_m(steps: Records, clock_m: float, wait_m: float) -> tuple[float, float]:
    """The clock's state after a few steps. So few need no kernel."""
    for step in steps.view(np.recarray):
        clock_m, wait_m, _ = advance.py_func(clock_m, wait_m, step)  # type: ignore[attr-defined]
    return float(clock_m), float(wait_m)


@inlined
def _enter_piece(step: Any, length_m: float, in_hole: bool, hold_m: float) -> None:
    starts_m = step.length_m
    step.length_m += length_m
    step.run_m += length_m
    if in_hole:
        if step.first_hole_m == np.inf:
            step.first_hole_m, step.unbroken = starts_m, True
        step.outage_m += length_m
        step.wait_m = hold_m
    elif step.clock_m == 0:
        return
    ran_m = length_m if in_hole else min(length_m, step.wait_m)
    step.clock_m += ran_m
    step.longest_m = max(step.longest_m, step.clock_m)
    if step.unbroken:
        step.first_end_m = starts_m + ran_m
    if not in_hole:
        step.wait_m -= ran_m
        if step.wait_m <= SLACK_M:
            step.clock_m, step.wait_m, step.unbroken = 0.0, 0.0, False


@kernel
def summarise(firsts: Any, lengths_m: Any, serving: Any, hold_m: float, steps: Records) -> None:
    """Fill zeroed `steps` from pieces with one serving cell each.

    Step i has the pieces from `firsts[i]` up to `firsts[i + 1]`. A piece of no length adds no
    outage but can change the cell, which is how a step agrees with its neighbours at its ends.
    """
    for index, step in enumerate(steps):
        step.first_hole_m = np.inf
        for piece in range(firsts[index], firsts[index + 1]):
            cell = serving[piece]
            before = serving[max(piece - 1, firsts[index])]
            if cell != before and cell != 0:
                step.handoffs += before != 0
                step.reconnects += before == 0
            if lengths_m[piece] > 0:
                _enter_piece(step, lengths_m[piece], cell == 0, hold_m)
