"""A result's speeds and waits, way by way."""

from ...result import Result, spans_of


def paces_of(result: Result) -> list[dict[str, list[float]]]:
    """For each way, its `speeds_mps` and `waits_s`. Each is left out if the result has none."""
    paces, waits_s = [], list(result.waits_s)
    for first, last in spans_of(result):
        pace = {"speeds_mps": result.speeds_mps[first:last], "waits_s": waits_s[first : last + 1]}
        paces.append({name: values for name, values in pace.items() if values})
        if waits_s:
            waits_s[last] = 0.0  # the goal that two ways share waits once
    return paces
