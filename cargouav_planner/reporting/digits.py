"""How a chance is shown."""

import math


def percent(chance: float) -> str:
    """Rounded down, so that no risk is rounded away."""
    return f"{math.floor(chance * 1000 + 1e-9) / 1000:.1%}"
